"""`calc planter`: doubles, misses and evenness along a planted row."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from sharerig import pages
from sharerig.calc.planter_positions import read_positions_m
from sharerig.calc.result import Result
from sharerig.errors import InputError
from sharerig.files.document import Document, load_document
from sharerig.machines.planter import (
    CLASS_WIDTH_M,
    CLASSES,
    PlanterTest,
    Planting,
    evaluate_planting,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOURCE = (
    "J. Cíglová and P. Weig, “Vyhodnocení polně-laboratorních zkoušek sázečů brambor na "
    "samočinném počítači”, Zemědělská technika 18 (10), 1972"
)
_STANDARDS = {"csn": "ČSN", "atp": "ATP", "gdr": "GDR"}
_Figures = dict[str, Callable[[Planting], pages.Cell]]
_SPACING: _Figures = {
    "Spacings": lambda p: p.counts.spacings,
    "Length, m": lambda p: p.length_m,
    "Mean spacing, cm": lambda p: 100 * p.mean_spacing_m,
    "Theoretical spacings": lambda p: p.theoretical_spacings,
    "Theoretical spacing, cm": lambda p: 100 * p.theoretical_spacing_m,
    "Mean / theoretical spacing, %": lambda p: p.spacing_ratio_percent,
    "Tubers / planting places": lambda p: p.planted_ratio,
}
_FAULTS: _Figures = {
    "Doubles": lambda p: p.counts.doubles,
    "Triples": lambda p: p.counts.triples,
    "Doubles and triples, %": lambda p: p.doubles_and_triples_percent,
    "Doubles by the GDR rule": lambda p: p.counts.gdr_doubles,
    "Doubles by the GDR rule, %": lambda p: p.gdr_doubles_percent,
    "Single misses": lambda p: p.counts.single_misses,
    "Single misses, %": lambda p: p.single_misses_percent,
    "Double misses": lambda p: p.counts.double_misses,
    "Double misses, %": lambda p: p.double_misses_percent,
    "Longer misses": lambda p: p.counts.longer_misses,
    "Longer misses, %": lambda p: p.longer_misses_percent,
}
_MAX_SECTIONS = 24


class Inputs(Document):
    """Positions are listed by section in `positions_m`, or read from `positions_csv`."""

    tuber_size_m: float
    set_spacing_m: float
    positions_m: list[list[float]] | None = None
    positions_csv: Path | None = None
    positions_unit: Literal["m", "cm", "mm"] | None = None
    decimal: Literal[".", ","] | None = None


def load(path: Path) -> Inputs:
    """Read the TOML file. Its CSV file is looked for beside it."""
    if path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            f"{path}: the tuber size and the set spacing are needed too. Give a TOML file with "
            f'tuber_size_m, set_spacing_m and positions_csv = "{path.name}"'
        )
    inputs = load_document(path, Inputs)
    if inputs.positions_csv is None:
        return inputs
    # A file written on Windows works elsewhere too.
    csv = path.parent / str(inputs.positions_csv).replace("\\", "/")
    return inputs.model_copy(update={"positions_csv": csv})


def calculate(inputs: Inputs) -> Result:
    """The figures of each section and of the whole test."""
    positions_m = _positions_m(inputs)
    test = evaluate_planting(positions_m, inputs.tuber_size_m, inputs.set_spacing_m)
    whole = test.whole
    blocks: list[pages.Block] = [
        pages.Facts(
            [
                ("Theoretical spacing", 100 * whole.theoretical_spacing_m, "cm"),
                *((f"Even by {_STANDARDS[k]}", v, "%") for k, v in whole.evenness_percent.items()),
            ]
        ),
        _table("Spacing", test, _SPACING),
        _table("Doubles and misses", test, _FAULTS, "Per cent of the planting places."),
        _evenness_table(test),
        pages.Table(
            "Spacings by class",
            ("Spacing, cm", "Count", "Share, %"),
            [
                (f"{5 * i} to {5 * i + 4}" if i < CLASSES - 1 else f"{5 * i} and more", n, share)
                for i, (n, share) in enumerate(
                    zip(test.histogram, test.histogram_percent, strict=True)
                )
                if n
            ],
        ),
        pages.Plot(
            "Histogram of the spacings",
            partial(_draw_histogram, test, inputs.set_spacing_m),
            "The last class also holds all longer spacings.",
        ),
        pages.Plot(
            "Tubers along the row",
            partial(_draw_rows, positions_m),
            height_in=1.2 + 0.3 * len(positions_m),
        ),
    ]
    title = "Spacing of a potato planter"
    return Result(title, _SOURCE, asdict(test), blocks, test.warnings, inputs.model_dump())


def _positions_m(inputs: Inputs) -> list[list[float]]:
    if inputs.positions_csv is not None and inputs.positions_m is None:
        positions_m = read_positions_m(inputs.positions_csv, inputs.positions_unit, inputs.decimal)
    elif inputs.positions_m is None or inputs.positions_csv is not None:
        raise InputError("give the tubers' positions once: as positions_m or as positions_csv")
    elif inputs.positions_unit not in (None, "m"):
        raise InputError("positions_unit applies to positions_csv only: positions_m is in metres")
    else:
        positions_m = inputs.positions_m
    if len(positions_m) > _MAX_SECTIONS:
        raise InputError(
            f"there are {len(positions_m)} sections, and the limit is {_MAX_SECTIONS}. "
            "In a CSV file a section is a column, not a row"
        )
    return positions_m


def _columns(test: PlanterTest) -> tuple[str, ...]:
    return ("Quantity", *(f"Section {i + 1}" for i in range(len(test.sections))), "Whole test")


def _table(title: str, test: PlanterTest, figures: _Figures, note: str = "") -> pages.Table:
    rows = [[name, *map(get, (*test.sections, test.whole))] for name, get in figures.items()]
    return pages.Table(title, _columns(test), rows, note)


def _evenness_table(test: PlanterTest) -> pages.Table:
    parts = (*test.sections, test.whole)
    rows: list[list[pages.Cell]] = []
    for key, name in _STANDARDS.items():
        low_m, high_m = test.even_windows_m[key]
        window = f"{100 * low_m:.0f} to {100 * high_m:.0f} cm"
        rows += [
            [f"{name}: even, {window}", *(part.even[key] for part in parts)],
            [f"{name}: even, %", *(part.evenness_percent[key] for part in parts)],
            [f"{name}: faulty", *(part.faulty[key] for part in parts)],
        ]
    return pages.Table("Evenness", _columns(test), rows, "Per cent of the theoretical spacings.")


def _draw_histogram(test: PlanterTest, set_spacing_m: float, figure: Figure) -> None:
    width_cm = 100 * CLASS_WIDTH_M
    axes = figure.subplots()
    low_m, high_m = test.even_windows_m["csn"]
    axes.axvspan(
        100 * low_m, 100 * high_m, color="C2", alpha=0.15, linewidth=0, label="Even by ČSN"
    )
    edges_cm = width_cm * np.arange(CLASSES)
    axes.bar(edges_cm, test.histogram_percent, width_cm, align="edge", edgecolor="white")
    axes.axvline(100 * set_spacing_m, color="C1", linestyle="dashed", label="Set spacing")
    axes.set(xlabel="Spacing, cm", ylabel="Share of the spacings, %", xmargin=0)
    axes.legend(loc="upper right")


def _draw_rows(positions_m: list[list[float]], figure: Figure) -> None:
    axes = figure.subplots()
    for number, row in enumerate(positions_m, 1):
        axes.plot(row, [number] * len(row), "o", color="C0", alpha=0.7, rasterized=len(row) > 2000)
    numbers = range(1, len(positions_m) + 1)
    axes.set(xlabel="Position, m", ylabel="Section", yticks=numbers, ylim=(numbers[-1] + 0.5, 0.5))
