"""Tables and plots of the drive line."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from sharerig import pages
from sharerig.machines.driveline import Driveline
from sharerig.machines.driveline_motion import Response
from sharerig.machines.driveline_published import BELT_SLIP_NM, Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SERIES = {
    "knife_force_n": ("Knife-head force", "N"),
    "belt_torque_nm": ("Belt torque", "N·m"),
    "crank_torque_nm": ("Crank torque", "N·m"),
    "shaft_torque_nm": ("Tractor shaft torque", "N·m"),
    "drum_torque_nm": ("Drum shaft torque", "N·m"),
    "knife_speed_m_s": ("Knife speed", "m/s"),
    "knife_acceleration_m_s2": ("Knife acceleration", "m/s²"),
    "tractor_speed_swing_percent": ("Tractor speed swing", "%"),
    "pulley_speed_swing_percent": ("Pulley speed swing", "%"),
    "crank_speed_swing_percent": ("Crank speed swing", "%"),
    "crank_angle_swing_deg": ("Crank angle swing", "°"),
}
_PANELS = {
    "Force, N": ["knife_force_n"],
    "Torque, N·m": [name for name in _SERIES if name.endswith("_nm")],
    "Speed, m/s": ["knife_speed_m_s"],
    "Acceleration, m/s²": ["knife_acceleration_m_s2"],
    "Swing, %": [name for name in _SERIES if name.endswith("_percent")],
}
_TOLERANCE_NOTE = (
    "1 kp = 9.80665 N. The tolerances were set after seeing the misfit: they describe the "
    "agreement and do not prove the model."
)


def case_blocks(
    line: Driveline,
    response: Response,
    history: Mapping[str, list[float]],
    comparisons: Sequence[Comparison],
) -> list[pages.Block]:
    """One case: its extremes, its last turns, and table III if `comparisons` has it."""
    peak_nm = max(response.maximum["belt_torque_nm"], -response.minimum["belt_torque_nm"])
    notes = ["The paper gives neither the rod's length nor its offset, nor the governor's curve."]
    if peak_nm > BELT_SLIP_NM:
        notes.append(
            f"The model's belt never slips. It carries {peak_nm:.0f} N·m here; the paper's real "
            f"belt began to slip near {BELT_SLIP_NM:.0f} N·m in a static test."
        )
    blocks: list[pages.Block] = [
        pages.Facts(
            [
                ("Tension", response.tension_n, "N"),
                ("Compression", response.compression_n, "N"),
                ("Peak belt torque", peak_nm, "N·m"),
            ]
        ),
        pages.Heading("Response"),
        pages.quantities(
            "Belt resonance and stroke",
            [
                ("Natural frequency", line.natural_frequency_rad_s, "rad/s"),
                ("Natural frequency", line.natural_frequency_rad_s / math.tau, "Hz"),
                ("Excitation, twice the crank's speed", 2 * line.speed_rad_s, "rad/s"),
                ("Excitation over natural frequency", line.resonance_ratio, ""),
                ("Knife stroke", response.stroke_m * 1000, "mm"),
            ],
        ),
        pages.Table(
            "Extremes over the last quarter of the run",
            ("Quantity", "Minimum", "Maximum", "Unit"),
            [
                (label, response.minimum[name], response.maximum[name], unit)
                for name, (label, unit) in _SERIES.items()
            ],
            "A positive knife-head force is compression. Swings are about the mean.",
        ),
        pages.Plot("Time histories", partial(_draw_history, history), "The run's last turns.", 8.5),
        pages.Notes(notes),
    ]
    if comparisons:
        blocks += [
            pages.Heading("Beside the paper"),
            _table("Table III", comparisons),
            pages.Text("For tables IV and V, not all of which reproduce, give --published."),
        ]
    return blocks


def sweep_blocks(
    parameter: str, lines: Sequence[Driveline], responses: Sequence[Response]
) -> list[pages.Block]:
    """The peak loads over one parameter."""
    columns = ("Tension, N", "Compression, N", "Max belt torque, N·m", "Natural, rad/s", "Motion")
    rows: list[tuple[pages.Cell, ...]] = [
        (
            getattr(line, parameter),
            found.tension_n,
            found.compression_n,
            found.maximum["belt_torque_nm"],
            line.natural_frequency_rad_s,
            "regular" if found.regular else pages.Mark("irregular", "warn"),
        )
        for line, found in zip(lines, responses, strict=True)
    ]
    return [
        pages.Plot(
            "Peak loads",
            partial(_draw_sweep, parameter, lines, responses),
            "Open markers: irregular or unsettled motion. Each case starts afresh.",
            6.5,
        ),
        pages.Table(
            "Peak loads",
            (parameter, *columns),
            rows,
            "Irregular: the peaks differ by more than 10 % from turn to turn.",
        ),
    ]


def comparison_blocks(comparisons: Sequence[Comparison]) -> list[pages.Block]:
    """Every printed value beside the model's, with the misses first."""
    misses = [row for row in comparisons if not row.agrees]
    cases = [row for row in comparisons if row.table != "III"]
    return [
        pages.Verdict(
            "warn" if misses else "pass",
            f"{len(comparisons) - len(misses)} of {len(comparisons)} printed values reproduce",
            "\n".join(
                f"Missed: {row.quantity} at {row.case}, {row.model:.3g} {row.unit} against "
                f"{row.published:g}."
                for row in misses
            ),
        ),
        pages.Plot("Tables IV and V", partial(_draw_cases, cases), "Bars: the tolerance.", 4.4),
        _table("Table III", [row for row in comparisons if row.table == "III"]),
        _table("Tables IV and V, and one case from the text", cases),
    ]


def _table(title: str, comparisons: Sequence[Comparison]) -> pages.Table:
    rows: list[tuple[pages.Cell, ...]] = [
        (
            row.case,
            row.quantity,
            row.unit,
            f"{row.published:g}",
            row.model,
            f"{row.tolerance:.3g}",
            pages.Mark("agrees", "pass") if row.agrees else pages.Mark("missed", "fail"),
        )
        for row in comparisons
    ]
    columns = ("Case", "Quantity", "Unit", "Published", "Model", "Tolerance, ±", "Result")
    return pages.Table(title, columns, rows, _TOLERANCE_NOTE)


def _draw_history(history: Mapping[str, list[float]], figure: Figure) -> None:
    panels = figure.subplots(len(_PANELS), sharex=True, squeeze=False)[:, 0]
    for axes, (label, names) in zip(panels, _PANELS.items(), strict=True):
        for name in names:
            axes.plot(history["time_s"], history[name], label=_SERIES[name][0])
        axes.set_ylabel(label)
        axes.margins(x=0)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    panels[-1].set_xlabel("Time, s")


def _draw_sweep(
    parameter: str, lines: Sequence[Driveline], responses: Sequence[Response], figure: Figure
) -> None:
    order = sorted(range(len(lines)), key=lambda index: getattr(lines[index], parameter))
    values = [getattr(lines[index], parameter) for index in order]
    found = [responses[index] for index in order]
    forces, torques, ratios = figure.subplots(3, sharex=True, height_ratios=[3, 3, 2])
    for axes, label, colour, peaks in (
        (forces, "Tension", "C0", [each.tension_n for each in found]),
        (forces, "Compression", "C1", [each.compression_n for each in found]),
        (torques, "Belt", "C2", [each.maximum["belt_torque_nm"] for each in found]),
    ):
        axes.plot(values, peaks, color=colour, label=label)
        faces = [colour if each.regular else "white" for each in found]
        axes.scatter(values, peaks, s=22, facecolors=faces, edgecolors=colour, zorder=3)
    forces.set(ylabel="Knife-head force, N", ylim=(0, None))
    forces.legend()
    torques.set(ylabel="Max belt torque, N·m", ylim=(0, None))
    ratios.plot(values, [lines[index].resonance_ratio for index in order], color="C6")
    ratios.axhline(1, color="C1", linestyle="--", label="Resonance without backlash")
    ratios.set(xlabel=parameter, ylabel="Excitation / natural")
    ratios.legend()


def _draw_cases(comparisons: Sequence[Comparison], figure: Figure) -> None:
    cases = list(dict.fromkeys(row.case for row in comparisons))
    quantities = list(dict.fromkeys(row.quantity for row in comparisons))
    for axes, quantity in zip(figure.subplots(1, 3, sharey=True), quantities, strict=True):
        rows = [row for row in comparisons if row.quantity == quantity]
        axes.errorbar(
            [row.published for row in rows],
            [cases.index(row.case) for row in rows],
            xerr=[row.tolerance for row in rows],
            fmt="|",
            color="C6",
            markersize=9,
            label="Published",
        )
        for agrees, style, label in ((True, "oC0", "Model"), (False, "XC1", "Model, missed")):
            shown = [row for row in rows if row.agrees == agrees]
            places = [cases.index(row.case) for row in shown]
            axes.plot([row.model for row in shown], places, style, label=label, zorder=3)
        axes.set(xlabel=f"{quantity.capitalize()}, {rows[0].unit}", xlim=(0, None))
        axes.set_yticks(range(len(cases)), cases)
        axes.set_ylim(len(cases) - 0.5, -0.5)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
