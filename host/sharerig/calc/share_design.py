"""The input file of `calc share`, and the design that follows from it."""

import math
from dataclasses import dataclass, replace
from typing import Self

from pydantic import Field, model_validator

from sharerig.errors import InputError
from sharerig.files.document import Document
from sharerig.machines import share_flight, share_geometry, share_spring
from sharerig.models import regime
from sharerig.models.crank import SliderCrank


class Inputs(Document):
    """Amplitude, throw angle or both choose the regime's mode, as for `sharerig regime`."""

    speed_m_s: float = Field(ge=0.01, le=20)
    share_angle_deg: float = Field(ge=0, le=60)
    amplitude_mm: float | None = Field(default=None, ge=0.5, le=1000)
    throw_angle_deg: float | None = Field(default=None, ge=0.1, lt=90)
    throw_number: float | None = Field(default=None, le=20)
    nest_width_mm: float = Field(ge=10, le=5000)
    nest_height_mm: float = Field(ge=5, le=2000)
    nest_offset_allowance_mm: float = Field(default=60.0, ge=0, le=1000)
    row_spacing_allowance_mm: float = Field(default=100.0, ge=0, le=1000)
    steering_allowance_mm: float = Field(default=0.0, ge=0, le=1000)
    rod_length_mm: float = Field(gt=0, le=100_000)
    offset_mm: float = Field(default=0.0, ge=0, le=100_000)
    share_mass_kg: float = Field(ge=0.1, le=2000)
    soil_mass_kg: float = Field(ge=0, le=2000)
    coupled_fraction: float = Field(default=0.35, ge=0, le=1)
    leaf_length_mm: float = Field(gt=0, le=10_000)
    leaf_stress_mpa: float = Field(ge=1, le=3000)
    leaf_modulus_mpa: float = Field(default=206_000.0, ge=1000, le=1e6)
    leaf_count: int = Field(default=4, ge=1, le=100)
    leaf_max_width_mm: float | None = Field(default=None, ge=1, le=10_000)
    draft_n: float | None = Field(default=None, ge=0, le=100_000)

    @model_validator(mode="after")
    def _choose_one_mode(self) -> Self:
        given = [self.amplitude_mm, self.throw_angle_deg]
        if given == [None, None]:
            raise ValueError("give amplitude_mm, throw_angle_deg or both")
        if None not in given and self.throw_number is not None:
            raise ValueError(
                "amplitude_mm and throw_angle_deg together fix the throw number. "
                "Remove throw_number or one of them"
            )
        return self


@dataclass(frozen=True)
class Design:
    """Everything that is calculated, in SI units. `idle` is keyed by (with soil, with spring)."""

    inputs: Inputs
    mode: str
    section: share_geometry.CrossSection
    point: regime.Regime
    crank: SliderCrank
    forward: share_flight.Release
    reverse: share_flight.Release
    flight: share_flight.Flight
    mass_kg: float
    stiffness_n_m: float
    leaves: share_spring.Leaves
    end_forces_n: tuple[float, float]
    idle: dict[tuple[bool, bool], share_spring.IdleLoad]

    @property
    def throw_power_w(self) -> float:
        """One throw a turn; NaN if a flight outlasts a turn."""
        energy_j = self.inputs.soil_mass_kg * self.flight.energy_j_kg
        return energy_j * self.point.frequency_hz if self.flight.fraction <= 1 else math.nan

    def saving(self, with_soil: bool) -> float:
        """The part of the idle power that the spring saves; negative where it costs power."""
        return 1 - self.idle[with_soil, True].power_w / self.idle[with_soil, False].power_w


def design(inputs: Inputs) -> Design:
    """Work through Delitz's method from the nest to the spring."""
    given_m = None if inputs.amplitude_mm is None else inputs.amplitude_mm / 1000
    given_rad = None if inputs.throw_angle_deg is None else math.radians(inputs.throw_angle_deg)
    alpha = math.radians(inputs.share_angle_deg)
    point = regime.solve(inputs.speed_m_s, alpha, given_m, given_rad, inputs.throw_number)
    amplitude_m, frequency_hz = point.amplitude_m, point.frequency_hz
    allowance_mm = (
        inputs.nest_offset_allowance_mm
        + inputs.row_spacing_allowance_mm
        + inputs.steering_allowance_mm
    )
    try:
        crank = SliderCrank(amplitude_m, inputs.rod_length_mm / 1000, inputs.offset_mm / 1000)
    except InputError as error:
        raise InputError(f"{error}. Raise rod_length_mm") from None
    mass_kg = inputs.share_mass_kg + inputs.coupled_fraction * inputs.soil_mass_kg
    stiffness_n_m = share_spring.resonant_stiffness_n_m(mass_kg, frequency_hz)
    return Design(
        inputs=inputs,
        mode=regime.mode_for(given_m, given_rad),
        section=share_geometry.cross_section(
            inputs.nest_width_mm / 1000,
            inputs.nest_height_mm / 1000,
            allowance_mm / 1000,
            point.share_angle_rad,
        ),
        point=point,
        crank=crank,
        forward=share_flight.exact_release(crank, point),
        reverse=share_flight.exact_release(replace(crank, offset_m=-crank.offset_m), point),
        flight=share_flight.flight(
            amplitude_m, frequency_hz, point.share_angle_rad, point.throw_angle_rad
        ),
        mass_kg=mass_kg,
        stiffness_n_m=stiffness_n_m,
        leaves=share_spring.size_leaves(
            stiffness_n_m,
            amplitude_m,
            inputs.leaf_length_mm / 1000,
            inputs.leaf_stress_mpa * 1e6,
            inputs.leaf_modulus_mpa * 1e6,
            inputs.leaf_count,
            (inputs.leaf_max_width_mm or math.inf) / 1000,
        ),
        end_forces_n=share_spring.end_forces_n(crank, frequency_hz, mass_kg),
        idle={
            (soil, spring): share_spring.idle_load(
                crank,
                frequency_hz,
                mass_kg if soil else inputs.share_mass_kg,
                stiffness_n_m if spring else 0.0,
            )
            for soil in (True, False)
            for spring in (False, True)
        },
    )
