"""Finds the firmware's source and imports it under CPython, apart from all other modules."""

import ast
import builtins
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

_PACKAGE_DIR = Path(__file__).parent.parent
# A wheel carries both folders inside the package. A checkout has them at its top.
_ROOT = _PACKAGE_DIR / "device" if (_PACKAGE_DIR / "device").is_dir() else _PACKAGE_DIR.parents[1]
FIRMWARE_DIR = _ROOT / "firmware"
BOARDS_DIR = _ROOT / "boards"

Transform = Callable[[str, ast.Module], ast.Module]


def _unchanged(value: object) -> object:
    return value


_MICROPYTHON = SimpleNamespace(const=_unchanged, native=_unchanged, viper=_unchanged)


class Firmware:
    """One private import of the firmware.

    `transform(module_name, tree)` may alter each module's source. `modules` stand in for those of
    MicroPython, and `folders` are searched besides the firmware's own.
    """

    def __init__(
        self,
        transform: Transform | None = None,
        modules: Mapping[str, object] | None = None,
        folders: Iterable[Path] = (),
    ) -> None:
        self._transform = transform
        self._folders = [FIRMWARE_DIR, *folders]
        self._modules: dict[str, Any] = {"micropython": _MICROPYTHON, **(modules or {})}
        self.builtins: dict[str, Any] = vars(builtins) | {"__import__": self._import}

    def path_of(self, name: str) -> Path | None:
        """The source of a module, if it is one of the firmware's."""
        for folder in self._folders:
            base = folder.joinpath(*name.split("."))
            for path in (base / "__init__.py", base.with_suffix(".py")):
                if path.is_file():
                    return path
        return None

    def load(self, name: str) -> Any:  # noqa: ANN401
        """Import a module by its name on the chip, such as `rig.runtime`."""
        if name in self._modules:
            return self._modules[name]
        path = self.path_of(name)
        if path is None:
            raise ModuleNotFoundError(f"the firmware has no module {name!r}", name=name)
        tree = ast.parse(path.read_bytes(), str(path))
        if self._transform is not None:
            tree = ast.fix_missing_locations(self._transform(name, tree))
        module = ModuleType(name)
        vars(module).update(__builtins__=self.builtins, __file__=str(path))
        exec(compile(tree, str(path), "exec"), vars(module))
        self._modules[name] = module
        if "." in name:
            package, _, child = name.rpartition(".")
            setattr(self.load(package), child, module)
        return module

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> object:
        if name not in self._modules and self.path_of(name) is None:
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        module = self.load(name)
        for member in fromlist or ():
            if not hasattr(module, member) and self.path_of(f"{name}.{member}"):
                self.load(f"{name}.{member}")
        return module if fromlist else self.load(name.partition(".")[0])


@cache
def shipped_firmware() -> Firmware:
    """The firmware as it is. Its modules hold no state, so every twin can share them."""
    return Firmware()
