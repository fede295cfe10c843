"""Finds a topic's module and runs it on a file."""

import contextlib
import difflib
import importlib
import os
from collections.abc import Iterator
from pathlib import Path

from sharerig.calc.result import Result
from sharerig.errors import InputError

# Each is a module of this package with `calculate(inputs)`, and with an `Inputs` model or, where
# reading takes more than validating one file, `load(path)`.
TOPICS = (
    "share",
    "linkage",
    "driveline",
    "cutter-bar",
    "reel",
    "loader",
    "planter",
    "air-separation",
)


def calculate_file(topic: str, path: str | os.PathLike[str]) -> Result:
    """Read the TOML file at `path` and apply the method `topic` to it."""
    from sharerig.files.document import load_document

    check_topic(topic)
    module = importlib.import_module(f"sharerig.calc.{topic.replace('-', '_')}")
    file = Path(path)
    inputs = module.load(file) if hasattr(module, "load") else load_document(file, module.Inputs)
    with blaming(file):
        result: Result = module.calculate(inputs)
    return result


def check_topic(topic: str) -> None:
    """Refuse a name that is not in `TOPICS`."""
    if topic not in TOPICS:
        close = difflib.get_close_matches(topic, TOPICS, n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise InputError(f"there is no topic {topic!r}.{hint} The topics: {', '.join(TOPICS)}")


@contextlib.contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Add the file's name to the refusal of a method, which knows only numbers."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OverflowError, ZeroDivisionError) as error:
        raise InputError(
            f"{path}: a value is too large or too small to calculate with. Check the units"
        ) from error
