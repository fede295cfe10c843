"""A sweep's findings, in figures and in words."""

import math
from collections.abc import Iterator, Sequence

from sharerig.pages import Block, Cell, Facts, Notes, Table, Text
from sharerig.report.run import Run
from sharerig.report.step_tables import HIDDEN_RELEASE, fixed
from sharerig.report.sweep_plot import PARAMETERS, sweep_plot
from sharerig.sweep.results import SweepResult, SweptValue

_POWER = "rod_power_w"
# Heading, decimals, and whether the scatter is given too.
_COLUMNS = {
    "frequency_hz": ("Frequency, Hz", 3, False),
    "amplitude_mm": ("Amplitude, mm", 2, False),
    _POWER: ("Power, W", 0, True),
    "mean_draft_n": ("Draft, N", 0, True),
    "throw_number": ("Throw number", 2, False),
    "release_angle_deg": ("Release, °", 1, True),
    "oscillating_mass_kg": ("Mass, kg", 1, True),
}


def sweep_blocks(run: Run) -> list[Block]:
    if (result := run.sweep) is None:
        return []
    cautions = Notes(list(_cautions(run, result)), "Read with care", "warn")
    if not result.values:
        return [cautions]
    name = PARAMETERS[result.sweep.parameter][0].lower()
    return [
        Facts(_headlines(result)),
        sweep_plot(run.titled(f"Sweep of the {name}"), [(result, run.letter, "C0")]),
        Text(" ".join(_findings(result))),
        cautions,
        _value_table(run, result),
    ]


def compared_sweep_blocks(runs: Sequence[Run], colours: Sequence[str]) -> list[Block]:
    blocks: list[Block] = []
    for parameter, (name, _) in PARAMETERS.items():
        series = [
            (run.sweep, run.letter, colour)
            for run, colour in zip(runs, colours, strict=True)
            if run.sweep and run.sweep.values and run.sweep.sweep.parameter == parameter
        ]
        if len(series) < 2:
            continue
        columns = [f"{label}, {unit}" for label, _, unit in _headlines(series[0][0])]
        rows: list[list[Cell]] = [
            [letter, *(value for _, value, _ in _headlines(result))] for result, letter, _ in series
        ]
        title = f"Sweeps of the {name.lower()} compared"
        blocks += [sweep_plot(title, series), Table("Their findings", ("Run", *columns), rows)]
    return blocks


def _headlines(result: SweepResult) -> list[tuple[str, Cell, str]]:
    unit, least = PARAMETERS[result.sweep.parameter][1], result.least_power
    return [
        ("Computed optimum", fixed(result.optimum.value if result.optimum else None, 2), unit),
        ("Least power at", fixed(least.value if least else None, 2), unit),
        ("Spring's resonance", fixed(result.resonance_hz, 2), "Hz"),
        ("Oscillating mass", fixed(result.oscillating_mass_kg, 1), "kg"),
        ("Recommended spring", fixed(result.recommended_spring_n_mm, 1), "N/mm"),
    ]


def _findings(result: SweepResult) -> Iterator[str]:
    unit, optimum, least = PARAMETERS[result.sweep.parameter][1], result.optimum, result.least_power
    if optimum is None:
        yield "The regime singles out no value of this sweep."
    else:
        yield f"The computed optimum is {optimum.value:.2f} {unit}, where {optimum.reason}."
    if least is not None:
        yield f"The least power measured is {least.mean(_POWER):.0f} W, at {least.value:g} {unit}."
        yield "That is the rod's alone: towing takes the draft times the speed besides."
    stiffness_n_mm, working_hz = result.recommended_spring_n_mm, result.working_hz
    if stiffness_n_mm is None or working_hz is None:
        yield "No oscillating mass was measured, so no spring can be recommended."
        return
    yield (
        f"With the measured oscillating mass of {result.oscillating_mass_kg:.1f} kg, a spring of "
        f"{stiffness_n_mm:.1f} N/mm is in resonance at {working_hz:.2f} Hz (c = m·ω²)."
    )
    least_hz = least.mean("frequency_hz") if least else working_hz
    if not math.isclose(least_hz, working_hz, rel_tol=0.01):
        yield f"To work at {least_hz:.2f} Hz instead, take {result.spring_for(least_hz):.1f} N/mm."
    if result.resonance_hz is None:
        yield "The rig has no spring now."
    else:
        yield (
            f"The rig file's {result.spring_n_mm:g} N/mm is in resonance at "
            f"{result.resonance_hz:.2f} Hz. The mass is worked out with that stiffness, and is "
            "only as right as it is."
        )


def _cautions(run: Run, result: SweepResult) -> Iterator[str]:
    sweep, unit = result.sweep, PARAMETERS[result.sweep.parameter][1]
    if run.simulated:
        yield (
            "Simulated soil is a simple model and predicts no field result. In particular, where "
            "its power is least says nothing about the best setting of a real share."
        )
    if result.missing_points:
        planned = len(sweep.swept_values()) * sweep.repeats
        yield (
            f"{result.missing_points} of {planned} points are not measured. Run the plan again "
            "with --resume to add them."
        )
    if held := [value for value in result.values if value.limits]:
        yield (
            f"The rig was held by a limit, or not yet settled, at {_listed(held)} {unit}. These "
            "values count in no finding. Narrow the sweep, or raise settle_s."
        )
    if not sweep.in_soil:
        yield "The share was out of the soil. In it, more mass needs a stiffer spring."
    if (least := result.least_power) is None or len(result.reached) < 2:
        return
    if least is result.reached[0] or least is result.reached[-1]:
        yield "The least power is at an end of the range, so no minimum is shown to lie there."
    if least.mean("throw_number") <= 1:
        yield "At the least power the throw number is 1 or less: the share throws no soil."
    if tied := [value for value in result.reached if value is not least and _tied(value, least)]:
        yield (
            f"The power at {_listed(tied)} {unit} is within two standard errors of the least. "
            "Raise measure_s or repeats to tell them apart."
        )


def _tied(value: SweptValue, least: SweptValue) -> bool:
    error_w = math.hypot(value.standard_error(_POWER), least.standard_error(_POWER))
    return value.mean(_POWER) - least.mean(_POWER) < 2 * error_w


def _listed(values: Sequence[SweptValue]) -> str:
    shown = [f"{value.value:g}" for value in values]
    return ", ".join(shown if len(shown) <= 8 else [*shown[:6], "…", shown[-1]])


def _value_table(run: Run, result: SweepResult) -> Table:
    rows: list[list[Cell]] = [
        [
            f"{value.value:g}",
            len(value.passes),
            len(value.turns(_POWER)),
            *(_figure(value, name, *form) for name, (_, *form) in _COLUMNS.items()),
            ", ".join(name.replace("_", " ") for name in value.limits),
        ]
        for value in result.values
    ]
    columns = [f"Set, {PARAMETERS[result.sweep.parameter][1]}", "Repeats", "Turns"]
    columns += [heading for heading, _, _ in _COLUMNS.values()]
    columns += ["Held by"] * any(value.limits for value in result.values)
    note = (
        f"Means of the whole turns in {result.sweep.measure_s:g} s after at least "
        f"{result.sweep.settle_s:g} s of settling, ± their standard deviation. Power is at the "
        "rod, and mass is the oscillating mass. A dash is a figure that was not measured."
    )
    note += HIDDEN_RELEASE * any(math.isnan(v.mean("release_angle_deg")) for v in result.values)
    return Table(run.titled("Figures by value"), columns, [r[: len(columns)] for r in rows], note)


def _figure(value: SweptValue, column: str, decimals: int, scatter: int) -> Cell:
    mean, deviation = fixed(value.mean(column), decimals), fixed(value.deviation(column), decimals)
    return f"{mean} ± {deviation}" if scatter and deviation else mean
