"""The commented rig file and plan that a new rig starts from."""

from importlib import resources
from os import PathLike
from pathlib import Path

from sharerig.errors import InputError
from sharerig.files.output import replacing

__all__ = ["write_starter_files"]


def write_starter_files(folder: str | PathLike[str] = ".") -> dict[Path, bool]:
    """Write rig.toml and plan.toml where they are missing, and tell for each whether it was."""
    paths = [Path(folder, name) for name in ("rig.toml", "plan.toml")]
    missing = {path: not (path.exists() or path.is_symlink()) for path in paths}
    if not any(missing.values()):
        raise InputError(f"{paths[0]} and {paths[1]} exist already. Name another folder")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder} is a file, or lies under one. Name a folder") from None
    for path in paths:
        if missing[path]:
            template = resources.files("sharerig") / "examples" / "starter" / path.name
            with replacing(path) as draft:
                draft.write_bytes(template.read_bytes())
    return missing
