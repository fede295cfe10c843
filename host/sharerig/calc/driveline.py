"""`calc driveline`: one case, a sweep, or the paper's tables."""

import math
from collections.abc import Sequence
from dataclasses import asdict, fields, replace

from pydantic import Field

from sharerig.calc import driveline_page as page
from sharerig.calc.driveline_batch import MAX_CASES, Progress, run_cases
from sharerig.calc.result import Result
from sharerig.errors import InputError
from sharerig.files.document import Document
from sharerig.files.problems import suggest
from sharerig.machines import driveline_published as paper
from sharerig.machines.driveline import Driveline
from sharerig.machines.driveline_motion import History, simulate, steps_needed, summarise

__all__ = ["Inputs", "calculate", "compare_with_paper", "sweep"]

_SOURCE = "After Z. Souček, “Model žací lišty sklízecí řezačky”, Zemědělská technika 18 (10), 1972"
_PARAMETERS = [field.name for field in fields(Driveline)]
_NOT_PUBLISHED = ("radius_to_rod", "offset_to_rod")
_NEAR_RESONANCE = 0.15
_HISTORY_TURNS = 4
_HISTORY_POINTS_PER_TURN = 180


class Inputs(Document):
    """The parameters of `Driveline`, which checks them, and the length of the run."""

    speed_rad_s: float = Driveline.speed_rad_s
    governor_shift_rad_s: float = Driveline.governor_shift_rad_s
    tractor_inertia_kg_m2: float = Driveline.tractor_inertia_kg_m2
    drum_inertia_kg_m2: float = Driveline.drum_inertia_kg_m2
    pulley_inertia_kg_m2: float = Driveline.pulley_inertia_kg_m2
    crank_inertia_kg_m2: float = Driveline.crank_inertia_kg_m2
    knife_mass_kg: float = Driveline.knife_mass_kg
    crank_radius_m: float = Driveline.crank_radius_m
    shaft_stiffness_nm_rad: float = Driveline.shaft_stiffness_nm_rad
    drum_stiffness_nm_rad: float = Driveline.drum_stiffness_nm_rad
    belt_stiffness_nm_rad: float = Driveline.belt_stiffness_nm_rad
    knife_stiffness_n_m: float = Driveline.knife_stiffness_n_m
    tractor_damping_nm_s_rad: float = Driveline.tractor_damping_nm_s_rad
    drum_damping_nm_s_rad: float = Driveline.drum_damping_nm_s_rad
    belt_damping_nm_s_rad: float = Driveline.belt_damping_nm_s_rad
    knife_damping_n_s_m: float = Driveline.knife_damping_n_s_m
    shaft_half_backlash_rad: float = Driveline.shaft_half_backlash_rad
    belt_half_backlash_rad: float = Driveline.belt_half_backlash_rad
    knife_half_backlash_m: float = Driveline.knife_half_backlash_m
    travel_load_nm: float = Driveline.travel_load_nm
    drum_load_nm: float = Driveline.drum_load_nm
    knife_drag_n: float = Driveline.knife_drag_n
    radius_to_rod: float = Driveline.radius_to_rod
    offset_to_rod: float = Driveline.offset_to_rod
    turns: int = Field(default=80, ge=8, le=2000)
    steps_per_turn: int = Field(default=720, ge=90, le=100_000)

    def line(self) -> Driveline:
        """The drive line that these inputs describe."""
        return Driveline(**{name: getattr(self, name) for name in _PARAMETERS})


def calculate(inputs: Inputs) -> Result:
    """Simulate one case. The paper's own base case is shown beside its table III."""
    line = inputs.line()
    history = simulate(line, inputs.turns, inputs.steps_per_turn)
    response = summarise(history)
    last_turns = _last_turns(history)
    comparisons = [] if _changed(line) else paper.compare_base(response)
    warnings = _range_warnings([line])
    if abs(line.resonance_ratio - 1) <= _NEAR_RESONANCE:
        warnings.append(
            f"Twice the crank's speed ({2 * line.speed_rad_s:.4g} rad/s) is near the belt's "
            f"natural frequency ({line.natural_frequency_rad_s:.4g} rad/s). Here a small change "
            "can multiply the loads: sweep speed_rad_s."
        )
    if not response.regular:
        warnings.append(
            "The peaks differ by more than 10 % from turn to turn: the motion is irregular or has "
            "not settled. The extremes will shift with turns and steps_per_turn."
        )
    data = {
        "natural_frequency_rad_s": line.natural_frequency_rad_s,
        "natural_frequency_hz": line.natural_frequency_rad_s / math.tau,
        "resonance_ratio": line.resonance_ratio,
        **asdict(response),
        "comparisons": _comparison_data(comparisons),
        "history": last_turns,
    }
    blocks = page.case_blocks(line, response, last_turns, comparisons)
    return Result("Cutter-bar drive line", _SOURCE, data, blocks, warnings, inputs.model_dump())


def sweep(
    inputs: Inputs,
    parameter: str,
    values: Sequence[float],
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Simulate the line once for each value of one parameter, on `jobs` cores (None: all).

    With more than one job, a script must call this under `if __name__ == "__main__":`.
    """
    if parameter not in _PARAMETERS:
        close = suggest(parameter, _PARAMETERS)
        advice = f"Did you mean {close}?" if close else f"Use one of {', '.join(_PARAMETERS)}"
        raise InputError(f"cannot sweep {parameter!r}. {advice}")
    if not 1 <= len(values) <= MAX_CASES:
        raise InputError(f"a sweep has 1 to {MAX_CASES} values, not {len(values)}")
    values = [float(value) for value in values]
    base, lines = inputs.line(), []
    for value in values:
        try:
            lines.append(replace(base, **{parameter: value}))
            steps_needed(lines[-1], inputs.turns, inputs.steps_per_turn)
        except InputError as error:
            raise InputError(f"in the sweep, at {parameter} = {value:g}: {error}") from None
    responses = run_cases(lines, inputs.turns, inputs.steps_per_turn, jobs, progress)
    points = [
        {"value": value, "natural_frequency_rad_s": line.natural_frequency_rad_s, **asdict(found)}
        for value, line, found in zip(values, lines, responses, strict=True)
    ]
    return Result(
        f"Cutter-bar drive line: sweep of {parameter}",
        _SOURCE,
        {"parameter": parameter, "points": points},
        page.sweep_blocks(parameter, lines, responses),
        _range_warnings(lines),
        inputs.model_dump(exclude={parameter}),
    )


def compare_with_paper(
    inputs: Inputs, *, jobs: int | None = None, progress: Progress | None = None
) -> Result:
    """Run every case of the paper's tables III to V, with `inputs` as the base case."""
    base = inputs.line()
    lines = paper.published_cases(base)
    responses = run_cases(lines, inputs.turns, inputs.steps_per_turn, jobs, progress)
    comparisons = paper.compare_base(responses[lines.index(base)]) + paper.compare_cases(responses)
    warnings = [
        f"{name} is not the paper's value, so this is not the paper's machine."
        for name in _changed(base)
    ]
    return Result(
        "Cutter-bar drive line: the model beside the paper",
        _SOURCE,
        {"comparisons": _comparison_data(comparisons)},
        page.comparison_blocks(comparisons),
        warnings,
        inputs.model_dump(),
    )


def _changed(line: Driveline) -> list[str]:
    """The published parameters that differ from table I by more than rounding."""
    return [
        name
        for name in _PARAMETERS
        if name not in _NOT_PUBLISHED
        and not math.isclose(getattr(line, name), getattr(Driveline, name), rel_tol=1e-3)
    ]


def _range_warnings(lines: Sequence[Driveline]) -> list[str]:
    ranges = {
        name: (low * getattr(Driveline, name), high * getattr(Driveline, name))
        for name, (low, high) in paper.STUDIED_MULTIPLES.items()
    }
    slowest, fastest = (rev_min * math.pi / 30 for rev_min in paper.STUDIED_REV_MIN)
    ranges["speed_rad_s"] = (slowest, fastest)
    ranges["knife_half_backlash_m"] = (0.0, paper.STUDIED_KNIFE_BACKLASH_M)
    warnings = [
        f"{name} is outside the range that the paper studied, {low:.4g} to {high:.4g}."
        for name, (low, high) in ranges.items()
        if not all(low * 0.999 <= getattr(line, name) <= high * 1.001 for line in lines)
    ]
    if any(line.radius_to_rod + abs(line.offset_to_rod) > 0.5 for line in lines):
        warnings.append("The rod slopes by more than 30°: the paper's crank series is rough there.")
    return warnings


def _last_turns(history: History) -> dict[str, list[float]]:
    stride = max(1, history.steps_per_turn // _HISTORY_POINTS_PER_TURN)
    kept = slice(-_HISTORY_TURNS * history.steps_per_turn, None, stride)
    return {
        name: values[kept].tolist()
        for name, values in vars(history).items()
        if name != "steps_per_turn"
    }


def _comparison_data(comparisons: Sequence[paper.Comparison]) -> list[dict[str, object]]:
    return [{**asdict(row), "agrees": row.agrees} for row in comparisons]
