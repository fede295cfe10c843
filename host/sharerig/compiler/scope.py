"""The variables of a function that is being lowered, and of the inline calls within it."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from sharerig.compiler.names import Module, Runtime
from sharerig.compiler.values import Part


def assigned_names(body: list[ast.stmt]) -> set[str]:
    nodes = [node for statement in body for node in ast.walk(statement)]
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    return stored - {name for n in nodes if isinstance(n, ast.Global) for name in n.names}


def split_temporary(name: str) -> tuple[str, int | None]:
    """The name of its slot and its serial number, or the name of any other variable and None."""
    slot, _, serial = name.partition("_serial_")
    return (slot, int(serial)) if serial.isdigit() else (name, None)


class Function:
    """A function as it reaches the chip. `needed` gathers the module's imports."""

    def __init__(self, viper: bool, needed: dict[str, Runtime]) -> None:
        self.viper = viper
        self.needed = needed
        self.next_serial = 0
        self._taken: set[str] = set()

    def temporary(self, kind: str = "int") -> str:
        """A free variable. Viper fixes each one's type, and allows about 250 of them.

        In viper a serial number tells a slot's tenants apart, until `use_registers` has chosen.
        """
        number = 0
        while (name := f"_{kind}_{number}") in self._taken:
            number += 1
        self._taken.add(name)
        self.next_serial += 1
        return f"{name}_serial_{self.next_serial - 1}" if self.viper else name

    @contextmanager
    def temporaries(self) -> Iterator[None]:
        """Those taken inside are free again afterwards."""
        before = set(self._taken)
        try:
            yield
        finally:
            self._taken = before


@dataclass
class Scope:
    """One body's names: a function's own, or those of one inline call."""

    function: Function
    module: Module
    local_names: set[str] = field(default_factory=set)
    # What a local stands for, where that is not a variable of its own name.
    bound: dict[str, Part | ast.expr] = field(default_factory=dict)
    # In an inline body, the variables set aside for its locals, by name and then by type.
    slots: dict[str, dict[str, str]] = field(default_factory=dict)
    inline: bool = False
    result: ast.expr | None = None

    def variable(self, name: str, kind: str = "int") -> str:
        return self.slots[name][kind] if self.inline else name
