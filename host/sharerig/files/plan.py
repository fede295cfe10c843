"""A test plan: what the rig does, step by step."""

from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from sharerig.errors import InputError
from sharerig.files.document import Document, read_toml, validate
from sharerig.files.plan_fit import misfits
from sharerig.files.plan_tables import (
    MAX_STEPS,
    Amplitude,
    Frequency,
    Mode,
    ReleaseAngle,
    Segment,
    SpeedSource,
    Step,
    Sweep,
    ThrowNumber,
)
from sharerig.files.rig import RigFile
from sharerig.files.speed_profile import read_speed_profile
from sharerig.files.staircase import staircase

__all__ = ["Plan", "Segment", "Step", "Sweep", "SweepPoint", "load_plan"]

# The modes that use each setting.
_USED_IN: dict[str, tuple[Mode, ...]] = {
    "amplitude_mm": ("design", "frequency", "manual"),
    "frequency_hz": ("manual",),
    "throw_number": ("design", "stroke"),
    # The trim works through the amplitude. In design mode it would need the links to move.
    "release_angle_deg": ("stroke",),
}


class SweepPoint(NamedTuple):
    """One measurement of a sweep. `index` counts all of them from 0, `repeat` passes from 1."""

    index: int  # type: ignore[assignment]
    repeat: int
    value: float
    settle_step: int
    measure_step: int


class Plan(Document):
    """Steps, then perhaps a sweep. Attributes are named as the file's keys are."""

    mode: Mode = "frequency"
    speed_source: SpeedSource = "plan"
    run_alone: bool = False
    amplitude_mm: Amplitude | None = None
    frequency_hz: Frequency | None = None
    throw_number: ThrowNumber = 2.0
    release_angle_deg: ReleaseAngle | None = None
    step: tuple[Step, ...] = Field(default=(), max_length=MAX_STEPS)
    sweep: Sweep | None = None

    def segments(self) -> list[Segment]:
        """The whole plan in order, with every default filled in."""
        return [
            segment
            for number, step in enumerate(self._all_steps(), 1)
            for segment in self._segments_of(number, step)
        ]

    def sweep_points(self) -> list[SweepPoint]:
        """The sweep's measurements in order. Each repeat is a whole pass, so that drift shows."""
        if self.sweep is None:
            return []
        values, first = self.sweep.swept_values(), len(self.step) + 1
        return [
            SweepPoint(i, i // len(values) + 1, value, first + 2 * i, first + 2 * i + 1)
            for i, value in enumerate(values * self.sweep.repeats)
        ]

    def check_against(self, rig: RigFile) -> None:
        """Raise InputError if the plan needs a part that `rig` lacks."""
        settings = [self._settings(n, step) for n, step in enumerate(self._all_steps(), 1)]
        for problem in misfits(settings, self.sweep, rig):
            raise InputError(f"the plan does not fit the rig {rig.name!r}: {problem}")

    def _all_steps(self) -> list[Step]:
        steps = list(self.step)
        if (sweep := self.sweep) is not None:
            mode = "manual" if sweep.parameter == "frequency_hz" else None
            base = {"mode": mode, "speed_m_s": sweep.speed_m_s, "in_soil": sweep.in_soil}
            steps += [
                Step.model_validate(base | {"seconds": seconds, sweep.parameter: point.value})
                for point in self.sweep_points()
                for seconds in (sweep.settle_s, sweep.measure_s)
            ]
        return steps

    def _settings(self, number: int, step: Step) -> Segment:
        mode = step.mode or self.mode

        def setting(key: str) -> float | None:
            own: float | None = getattr(step, key)
            inherited: float | None = getattr(self, key) if mode in _USED_IN[key] else None
            return inherited if own is None else own

        return Segment(
            step=number,
            seconds=step.seconds or 0.0,
            mode=mode,
            speed_source=self.speed_source,
            speed_m_s=step.speed_m_s or 0.0,
            amplitude_mm=setting("amplitude_mm"),
            frequency_hz=setting("frequency_hz"),
            throw_number=step.throw_number or self.throw_number,
            release_angle_deg=setting("release_angle_deg"),
            in_soil=step.in_soil,
            inject=step.inject,
        )

    def _segments_of(self, number: int, step: Step) -> Iterator[Segment]:
        segment = self._settings(number, step)
        if step.speed_points is not None:
            for seconds, speed_m_s in staircase(step.speed_points, step.seconds):
                yield replace(segment, seconds=seconds, speed_m_s=speed_m_s)
                segment = replace(segment, inject=None)
        elif step.speed_profile is not None:
            raise InputError(f"step {number}: only load_plan() reads a speed_profile's file")
        else:
            yield segment

    @model_validator(mode="after")
    def _complete(self) -> Self:
        steps = self._all_steps()
        if not steps:
            raise ValueError("the plan is empty. Add a [[step]] or a [sweep]")
        if len(steps) > MAX_STEPS:
            raise ValueError(f"a plan has at most {MAX_STEPS} steps, two for each point of a sweep")
        for number, step in enumerate(steps, 1):
            for problem in self._step_problems(step):
                place = f"step[{number}]" if number <= len(self.step) else "sweep"
                raise ValueError(f"{place}: {problem}")
        modes = {step.mode or self.mode for step in steps}
        if self.release_angle_deg is not None and modes.isdisjoint(_USED_IN["release_angle_deg"]):
            raise ValueError(
                'release_angle_deg needs mode = "stroke", the only one in which the rig can trim '
                "its throw number. Set that, or remove the key"
            )
        if self.frequency_hz is not None and "manual" not in modes:
            raise ValueError('frequency_hz needs mode = "manual". Set that, or remove the key')
        return self

    def _step_problems(self, step: Step) -> Iterator[str]:
        mode = step.mode or self.mode
        for key, modes in _USED_IN.items():
            if getattr(step, key) is not None and mode not in modes:
                yield f"{key} has no effect in {mode} mode. It is for {' or '.join(modes)} mode"
        if mode == "manual" and step.frequency_hz is None and self.frequency_hz is None:
            yield "manual mode needs frequency_hz, here or at the top of the plan"
        has_speed = step.speed_m_s is not None or step.speed_profile or step.speed_points
        if not has_speed and mode != "manual" and self.speed_source == "plan":
            yield 'speed_m_s is missing. Give it, or a speed_profile, or speed_source = "sensor"'


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read and check a plan, with the speed profiles that it names."""
    data = read_toml(path)
    plan = validate(Plan, data, str(path))
    for number, step in enumerate(plan.step, 1):
        if step.speed_profile is not None and step.speed_points is None:
            try:
                data["step"][number - 1]["speed_points"] = read_speed_profile(
                    Path(path).parent / step.speed_profile.replace("\\", "/"),
                    time_column=step.time_column,
                    time_unit=step.time_unit,
                    speed_column=step.speed_column,
                    speed_unit=step.speed_unit,
                    decimal=step.decimal,
                )
            except InputError as error:
                raise InputError(f"{path}: step[{number}].speed_profile: {error}") from None
    return validate(Plan, data, str(path))
