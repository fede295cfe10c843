"""The tables and plots of `sharerig fatigue`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sharerig import pages
from sharerig.machines.fatigue import METHODS, CycleCount, RangeMatrix, SnCurve
from sharerig.machines.fatigue.spectrum import STAIRCASE_START

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Up to this many classes a count fits into each cell of the plotted matrix.
_MAX_LABELLED_CLASSES = 20
_MAX_ROWS = 30
# These share their amplitudes, which are multiples of half a class.
_TABULATED = ("1", "2", "3", "5", "6", "7", "10")
_PANELS = {
    "From peaks and crossings": ("1", "2", "3", "5", "6"),
    "From ranges": ("7", "10", "11", "11z", "astm"),
}


def fatigue_blocks(
    count: CycleCount, data: Mapping[str, Any], curve: SnCurve | None
) -> list[pages.Block]:
    """`data` is the command's JSON."""
    unit = data["unit"]
    record = [
        ("Samples", data["samples"], ""),
        ("Gaps", data["gaps"], ""),
        ("Time counted", data["duration_s"], "s"),
        ("Minimum", data["minimum"], unit),
        ("Mean", data["mean"], unit),
        ("Maximum", data["maximum"], unit),
        ("Dynamic factor, peak / mean", data["dynamic_factor"], ""),
        ("Class width", data["class_width"], unit),
        ("Classes", data["classes"], ""),
        ("Dynamic zero", data["zero"], unit),
        ("Irregularity, zero crossings / cycles", data["irregularity"], ""),
        ("Correlation of minima and maxima", data["correlation"], ""),
    ]
    blocks: list[pages.Block] = [pages.quantities("Record", record), _damage_table(data)]
    if data["correlation"] is not None:
        blocks.append(pages.Text(_advice(data["correlation"])))
    blocks += _count_tables(count, unit)
    if curve:
        blocks.append(_life_table(data, curve))
    if count.load.spectrum.total_cycles:
        caption = "Each line gives the number of cycles that reach or pass an amplitude."
        blocks.append(pages.Plot("Load spectra", partial(_draw_spectra, count, unit), caption, 4.6))
    if count.matrix.cycles:
        blocks.append(
            pages.Plot(
                "Ranges with their means",
                partial(_draw_matrix, count.matrix, unit),
                "Each rise by its minimum and maximum. Cells on a line parallel to the dashed one "
                "have the same range, and their mean grows towards the upper right.",
                height_in=5.6,
            )
        )
    return blocks


def _with_unit(label: str, unit: str) -> str:
    return f"{label}, {unit}" if unit else label


def _count_text(cycles: float) -> str:
    """Counts are whole or half, and are shown in full."""
    return f"{cycles:.1f}".removesuffix(".0")


def _count_cell(cycles: float) -> pages.Cell:
    return int(cycles) if cycles.is_integer() else _count_text(cycles)


def _count_tables(count: CycleCount, unit: str) -> list[pages.Table]:
    """The spectra that are short enough to read. The JSON has them all."""
    tables = []
    found = {
        method: dict(zip(spectrum.amplitudes.tolist(), spectrum.cycles.tolist(), strict=True))
        for method, spectrum in count.spectra.items()
    }
    amplitudes = sorted({amplitude for method in _TABULATED for amplitude in found[method]})
    if 0 < len(amplitudes) <= _MAX_ROWS:
        rows = [
            [amplitude, *(_count_cell(found[m].get(amplitude, 0.0)) for m in _TABULATED)]
            for amplitude in amplitudes
        ]
        columns = (_with_unit("Amplitude", unit), *(f"No. {method}" for method in _TABULATED))
        note = "No. 6 is a difference of crossings, and can be negative."
        tables.append(pages.Table("Cycles by amplitude and method", columns, rows, note))
    if 0 < len(found["astm"]) <= _MAX_ROWS:
        rows = [[2 * amplitude, _count_cell(cycles)] for amplitude, cycles in found["astm"].items()]
        tables.append(pages.Table(METHODS["astm"], (_with_unit("Range", unit), "Cycles"), rows))
    return tables


def _damage_table(data: Mapping[str, Any]) -> pages.Table:
    rows = [
        (
            method,
            figures["name"],
            _count_cell(figures["total_cycles"]),
            figures["cycle_percent"],
            figures["stress_percent"],
            figures["equivalent_amplitude"],
        )
        for method, figures in data["methods"].items()
    ]
    equivalent = _with_unit("Equivalent amplitude", data["unit"])
    return pages.Table(
        "Damage relative to method 1",
        ("No.", "Method", "Cycles", "Damage, %", "Stress, %", equivalent),
        rows,
        f"Exponent {data['exponent']:g}, no endurance limit. The equivalent amplitude does the "
        f"same damage in {_count_text(data['reference_cycles'])} cycles.",
    )


def _advice(correlation: float) -> str:
    if correlation > 0:
        return "A positive correlation marks a wandering mean: the paper prefers method 10 or 11."
    return "With this correlation the mean is steady, and the paper finds the methods close."


def _life_table(data: Mapping[str, Any], curve: SnCurve) -> pages.Table:
    point = f"{curve.amplitude:g} {data['unit']}".strip()
    keys = ("name", "equivalent_cycles", "life_records", "life_h")
    return pages.Table(
        "Life",
        ("No.", "Method", f"Equivalent cycles at {point}", "Repeats of the record", "Hours"),
        [(method, *(figures[key] for key in keys)) for method, figures in data["methods"].items()],
        f"By Miner's rule, for a part that lasts {curve.cycles:.0f} cycles at {point}.",
    )


def _draw_spectra(count: CycleCount, unit: str, figure: Figure) -> None:
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, (title, methods) in zip(panels, _PANELS.items(), strict=True):
        for index, method in enumerate(methods):
            axes.plot(
                *count.spectra[method].staircase(),
                label=f"{method}  {METHODS[method]}",
                linestyle="dashed" if index % 2 else "solid",
            )
        axes.set(title=title, xlabel="Cycles")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17))
    most = max(spectrum.total_cycles for spectrum in count.spectra.values())
    panels[0].set(xlim=(STAIRCASE_START, 1.5 * most), xscale="log", ylim=(0, None))
    panels[0].set_ylabel(_with_unit("Amplitude", unit))


def _draw_matrix(matrix: RangeMatrix, unit: str, figure: Figure) -> None:
    lowest, width = matrix.minima.min(), matrix.class_width
    size = int(matrix.maxima.max() - lowest) + 1
    cells = np.full((size, size), np.nan)
    cells[(matrix.maxima - lowest).astype(int), (matrix.minima - lowest).astype(int)] = (
        matrix.counts
    )
    ends = ((lowest - 0.5) * width, (lowest + size - 0.5) * width)
    most = max(10, matrix.counts.max())
    axes = figure.subplots()
    axes.grid(visible=False)
    image = axes.imshow(
        cells,
        origin="lower",
        extent=(*ends, *ends),
        cmap="viridis_r",
        norm="log",
        vmin=1,
        vmax=most,
        interpolation="nearest",
        aspect="auto",
    )
    figure.colorbar(image, label="Cycles")
    axes.plot(ends, ends, color="C6", linestyle="dashed", linewidth=0.8)
    axes.set(xlabel=_with_unit("Minimum", unit), ylabel=_with_unit("Next maximum", unit))
    if size <= _MAX_LABELLED_CLASSES:
        for low, high, cycles in zip(matrix.minima, matrix.maxima, matrix.counts, strict=True):
            style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7}
            colour = "white" if cycles**2 > most else "black"
            axes.text(low * width, high * width, _count_text(cycles), color=colour, **style)
