"""The forces over crank angle, and each cell's load spectrum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from sharerig.pages import Block, Cell, Plot, Table, Text
from sharerig.report.digest import CELL_COLUMNS
from sharerig.report.run import Curve, Run
from sharerig.report.step_tables import HIDDEN_RELEASE, fixed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CELL_TITLES = {"rod": "Rod force", "normal": "Normal force", "draft": "Draft"}
_RELEASE = " A dashed line marks the mean measured release angle."
_MAX_STEPS_COMPARED = 3


def angle_plot(run: Run) -> list[Block]:
    cells = run.recording.info.rig.load_cells
    if not cells.present():
        return []
    if cells.adc == "hx711":
        return [Text("An HX711 is too slow for forces over crank angle, or for load spectra.")]
    if not run.curves:
        return [Text("The crank made no whole turn, so there are no forces over crank angle.")]
    curves = [(curve, f"C{index}", run) for index, curve in enumerate(run.curves)]
    return [_angle_plot(run.titled("Forces over crank angle"), curves)]


def compared_angle_plots(runs: Sequence[Run], colours: Sequence[str]) -> list[Block]:
    """One plot for each of the last steps that several runs have, or else one for all."""
    by_step: dict[int, list[tuple[Curve, str, Run]]] = {}
    longest = []
    for run, colour in zip(runs, colours, strict=True):
        named = [curve._replace(label=run.titled(curve.label)) for curve in run.curves]
        for step, curve in {curve.step: curve for curve in named}.items():
            by_step.setdefault(step, []).append((curve, colour, run))
        if named:
            longest.append((max(named, key=lambda curve: curve.profile.samples), colour, run))
    shared = sorted(step for step, curves in by_step.items() if step and len(curves) > 1)
    groups = {f"step {step}": by_step[step] for step in shared[-_MAX_STEPS_COMPARED:]}
    if not groups and len(longest) > 1:
        groups = {"each run's longest stretch": longest}
    return [
        _angle_plot(f"Forces over crank angle, {name}", curves) for name, curves in groups.items()
    ]


def _angle_plot(title: str, curves: Sequence[tuple[Curve, str, Run]]) -> Plot:
    fitted = [run.recording.info.rig.load_cells.present() for _, _, run in curves]
    cells = [cell for cell in CELL_COLUMNS if any(cell in present for present in fitted)]

    def draw(figure: Figure) -> None:
        panels = figure.subplots(len(cells), sharex=True, squeeze=False)[:, 0]
        handles = {}
        for cell, axes in zip(cells, panels, strict=True):
            for (curve, colour, _), present in zip(curves, fitted, strict=True):
                if cell not in present:
                    continue
                angles_deg, mean, low, high = curve.profile.curves(CELL_COLUMNS[cell])
                axes.fill_between(angles_deg, low, high, color=colour, alpha=0.1, linewidth=0)
                label = curve.label
                if math.isfinite(curve.release_angle_deg):
                    axes.axvline(curve.release_angle_deg, color=colour, ls="--", linewidth=1)
                    label += f", release {curve.release_angle_deg:.1f}°"
                (handles[label],) = axes.plot(angles_deg, mean, color=colour)
            axes.set(ylabel=f"{_CELL_TITLES[cell]}, N", xlim=(0, 360), xticks=range(0, 361, 45))
        panels[-1].set_xlabel("Crank angle from the start of the throwing stroke, °")
        figure.legend(handles.values(), handles, loc="outside upper center", ncols=3, fontsize=8)
        figure.align_ylabels()

    released = [math.isfinite(curve.release_angle_deg) for curve, _, _ in curves]
    caption = "Lines are means over the steady turns, and bands reach to their extremes."
    caption += _RELEASE * any(released) + HIDDEN_RELEASE * ("normal" in cells and not all(released))
    return Plot(title, draw, caption, 1.0 + 1.5 * len(cells))


def spectrum_blocks(runs: Sequence[Run], colours: Sequence[str]) -> list[Block]:
    """For one run, or for several side by side."""
    cells = [cell for cell in CELL_COLUMNS if any(cell in run.loads for run in runs)]
    if not cells:
        return []
    rows: list[list[Cell]] = [
        [
            run.titled(_CELL_TITLES[cell]),
            *(fixed(force_n, 0) for force_n in (load.minimum, load.mean, load.maximum)),
            fixed(load.dynamic_factor, 2),
            round(load.spectrum.total_cycles),
        ]
        for cell in cells
        for run in runs
        if (load := run.loads.get(cell))
    ]
    columns = ("Cell", "Least, N", "Mean, N", "Greatest, N", "Dynamic factor", "Cycles")
    in_soil = any(run.loads_in_soil_only for run in runs)
    note = (
        f"While the rig ran{', without the steps out of the soil' * in_soil}. The dynamic factor "
        "is the largest magnitude over that of the mean; a load that swings about zero has none."
    )
    caption = (
        "Rainflow cycles (ASTM E1049) of at least each amplitude. No cycle spans a gap. The small "
        "ones are mostly noise. For damage and life, see docs/methods/fatigue.md."
    )
    return [
        Table("Loads", columns, rows, note),
        Plot("Load spectra", partial(_draw_spectra, runs, colours, cells), caption, 2.8),
    ]


def _draw_spectra(
    runs: Sequence[Run], colours: Sequence[str], cells: Sequence[str], figure: Figure
) -> None:
    for cell, axes in zip(cells, figure.subplots(1, len(cells), squeeze=False)[0], strict=True):
        axes.set(title=_CELL_TITLES[cell], xlabel="Cycles", xscale="log")
        most = 10.0
        for run, colour in zip(runs, colours, strict=True):
            if load := run.loads.get(cell):
                axes.plot(*load.spectrum.staircase(), color=colour, label=run.letter)
                most = max(most, load.spectrum.total_cycles)
        axes.set(xlim=(0.3, 1.5 * most), ylim=(0, None))
        axes.minorticks_off()
        if len(runs) > 1:
            axes.legend(loc="upper right", fontsize=8, ncols=1 + len(runs) // 5)
    figure.axes[0].set_ylabel("Amplitude, N")
