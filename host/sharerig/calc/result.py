"""The outcome of a calculation, as data, as terminal tables and as a page."""

import dataclasses
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sharerig import pages

FORMAT = 1


@dataclass(frozen=True)
class Result:
    """`data` holds the figures at full precision, under names that carry their units."""

    title: str
    source: str
    data: Mapping[str, Any]
    blocks: Sequence[pages.Block] = field(repr=False)
    warnings: Sequence[str] = ()
    inputs: Mapping[str, Any] = field(default_factory=dict)

    def to_json(self) -> str:
        """`data` with `format`, `inputs` and `warnings`. A figure that does not exist is null."""
        document = {"format": FORMAT, **self.data, "inputs": self.inputs, "warnings": self.warnings}
        return json.dumps(_plain(document), indent=2, allow_nan=False)

    def print(self) -> None:
        """Print the tables, and last the warnings, where they stay in view."""
        heading = pages.Verdict("info", self.title, self.source)
        pages.print_blocks([heading, *self.blocks, self._warning_notes()])

    def write_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page with the warnings, tables, plots and inputs."""
        blocks = [self._warning_notes(), *self.blocks]
        if self.inputs:
            rows = _input_rows(_plain(self.inputs), "")
            blocks += [pages.Heading("Inputs"), pages.Table("", ("Key", "Value"), rows)]
        pages.write_page(pages.Page(self.title, self.source, blocks), path)

    def _warning_notes(self) -> pages.Notes:
        return pages.Notes(self.warnings, "Warnings", "warn")


def _plain(value: object) -> Any:  # noqa: ANN401
    """`value` in the types that JSON has."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _plain(dataclasses.asdict(value))
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _input_rows(inputs: Mapping[str, Any], prefix: str) -> list[tuple[str, str]]:
    rows = []
    for key, value in inputs.items():
        if isinstance(value, Mapping):
            rows += _input_rows(value, f"{prefix}{key}.")
        elif isinstance(value, float):
            rows.append((prefix + key, f"{value:.12g}"))
        elif value is not None and key != "format":
            rows.append((prefix + key, json.dumps(value, ensure_ascii=False)))
    return rows
