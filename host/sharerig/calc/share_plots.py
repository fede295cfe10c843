"""The plots of `calc share`."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sharerig.calc.share_design import Design
from sharerig.machines import share_spring
from sharerig.machines.share_flight import Flight, flight
from sharerig.models import regime
from sharerig.models.regime import MAX_THROW_NUMBER

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHADE = "#eceff2"
# The design and its neighbours on the map: a multiple of its value, and a colour.
_NEIGHBOURS = ((0.5, "C5"), (1.0, "C0"), (1.5, "C6"))


def draw_section(found: Design, figure: Figure) -> None:
    """The trough, seen along the share."""
    section, axes = found.section, figure.subplots()
    half, radius = section.width_m * 500, section.floor_radius_m * 1000
    across = np.linspace(-half, half, 101)
    floor = radius - np.sqrt(np.maximum(radius**2 - across**2, 0))
    top = section.height_m * 1000
    axes.fill_between(across, floor, top, color="C0", alpha=0.08, linewidth=0)
    axes.plot([-half, *across, half], [top, *floor, top], linewidth=2.5, label="Share")
    nest = found.inputs.nest_width_mm / 2
    depth = section.floor_depth_m * 1000
    axes.plot([-nest, nest], [depth, depth], "|-", color="C1", label="Nest width")
    axes.set(xlabel="Across, mm", ylabel="Height, mm", aspect="equal")
    axes.legend(loc="upper center", ncols=2)


def draw_map(found: Design, figure: Figure) -> None:
    """Where the throw is vertical, with these links and with others."""
    point = found.point
    alpha, beta = point.share_angle_rad, point.throw_angle_rad
    built, designed = figure.subplots(1, 2)
    amplitudes_m = np.linspace(0.25, 2, 100) * point.amplitude_m
    amplitudes_mm, top_hz = amplitudes_m * 1000, 2.2 * point.frequency_hz
    lift_off_hz = point.frequency_hz * np.sqrt(
        point.amplitude_m / amplitudes_m / point.throw_number
    )
    longest_hz = np.minimum(lift_off_hz * math.sqrt(MAX_THROW_NUMBER), top_hz)
    built.fill_between(amplitudes_mm, 0, lift_off_hz, color=_SHADE, zorder=0)
    built.fill_between(amplitudes_mm, longest_hz, top_hz, color=_SHADE, zorder=0)
    built.text(0.03, 0.03, "No throw", transform=built.transAxes)
    built.text(0.97, 0.93, "Flight outlasts a turn", ha="right", transform=built.transAxes)
    for multiple, colour in reversed(_NEIGHBOURS):
        speed = multiple * point.speed_m_s
        curve = [regime.solve_frequency(speed, alpha, a, beta).frequency_hz for a in amplitudes_m]
        built.plot(amplitudes_mm, curve, color=colour, label=f"{speed:.3g} m/s")
    best_hz = lift_off_hz * math.sqrt(2)
    built.plot(amplitudes_mm, best_hz, "--", color="C7", linewidth=0.9, label="Throw number 2")
    built.plot(point.amplitude_m * 1000, point.frequency_hz, "o", color="C1")
    built.set(xlabel="Amplitude, mm", ylabel="Frequency, Hz", ylim=(0, top_hz))
    built.margins(x=0)
    built.legend(loc="upper right", bbox_to_anchor=(1, 0.9))

    speeds = np.linspace(0.4, 2, 100) * point.speed_m_s
    designed.axhspan(10, 15, color="C2", alpha=0.15, linewidth=0)
    for multiple, colour in reversed(_NEIGHBOURS):
        amplitude_m = multiple * point.amplitude_m
        points = [regime.solve_design(v, alpha, amplitude_m, point.throw_number) for v in speeds]
        angles_deg = [math.degrees(each.throw_angle_rad) for each in points]
        designed.plot(speeds, angles_deg, color=colour, label=f"{amplitude_m * 1000:.3g} mm")
    designed.plot(point.speed_m_s, math.degrees(beta), "o", color="C1")
    designed.set(xlabel="Forward speed, m/s", ylabel="Throw angle, °", ylim=(0, None))
    designed.legend(title="Amplitude")


def draw_crank(found: Design, figure: Figure) -> None:
    """Normal acceleration and speed over a turn, in both directions."""
    point, angles = found.point, np.linspace(0, math.tau, 361)
    omega, degrees = math.tau * point.frequency_hz, np.degrees(angles)
    to_number = point.throw_number / point.amplitude_m
    lifts, speeds = figure.subplots(1, 2)
    lifts.plot(degrees, point.throw_number * np.cos(angles), ":", color="C6", label="Harmonic")
    speeds.plot(degrees, omega * point.amplitude_m * np.sin(angles), ":", color="C6")
    for name, colour, crank, release in (
        ("Forward", "C0", found.crank, found.forward),
        ("Reversed", "C1", replace(found.crank, offset_m=-found.crank.offset_m), found.reverse),
    ):
        lifts.plot(degrees, to_number * crank.curvature_m(angles), color=colour, label=name)
        speeds.plot(degrees, omega * crank.slope_m(angles), color=colour)
        lifts.plot(math.degrees(release.angle_rad), -1, "o", color=colour)
        speeds.plot(math.degrees(release.angle_rad), release.throw_speed_m_s, "o", color=colour)
    lifts.axhline(-1, color="C7", linewidth=0.7)
    lifts.legend(loc="upper center")
    for axes, label in ((lifts, "Normal acceleration / (g cos α)"), (speeds, "Share speed, m/s")):
        axes.set(xlabel="Crank angle, °", ylabel=label, xlim=(0, 360), xticks=range(0, 361, 90))


def draw_curves(found: Design, figure: Figure) -> None:
    """Conveying, throw energy and throw power as frequency or amplitude alone is changed."""
    point = found.point
    angles = (point.share_angle_rad, point.throw_angle_rad)
    # Both columns span the same throw numbers. Those grow with amplitude and with frequency².
    numbers = np.linspace(0.8, max(4.0, 1.1 * point.throw_number), 240)
    edges = np.array([numbers[0], 1, MAX_THROW_NUMBER, numbers[-1]])
    grid = figure.subplots(3, 2, sharex="col", sharey="row")
    for column, label, value, power in (
        (grid[:, 0], "Frequency, Hz", point.frequency_hz, 0.5),
        (grid[:, 1], "Amplitude, mm", point.amplitude_m * 1000, 1.0),
    ):
        scales = (numbers / point.throw_number) ** power
        by_frequency = power != 1
        frequencies = point.frequency_hz * (scales if by_frequency else np.ones_like(scales))
        amplitudes = point.amplitude_m * (np.ones_like(scales) if by_frequency else scales)
        flights = [flight(a, f, *angles) for a, f in zip(amplitudes, frequencies, strict=True)]
        _draw_flights(found, column, (value * scales).tolist(), frequencies.tolist(), flights)
        first, lift_off, longest, last = value * (edges / point.throw_number) ** power
        for axes in column:
            axes.axvspan(first, lift_off, color=_SHADE, zorder=0)
            axes.axvspan(longest, last, color=_SHADE, zorder=0)
            axes.axvline(value, color="C6", linestyle="--", linewidth=0.9)
        column[-1].set(xlabel=label, xlim=(first, last))
    labels = ("Conveying / forward speed", "Energy a throw, J", "Throw power, W")
    for axes, label in zip(grid[:, 0], labels, strict=True):
        axes.set_ylabel(label)
    grid[1, 0].legend(loc="upper left")


def _draw_flights(
    found: Design,
    column: Sequence[Axes],
    places: list[float],
    frequencies_hz: list[float],
    flights: list[Flight],
) -> None:
    conveying, energy, power = column
    conveying.plot(places, [each.conveying_speed_m_s / found.point.speed_m_s for each in flights])
    soil_kg = np.array(
        [found.inputs.soil_mass_kg if f.fraction <= 1 else math.nan for f in flights]
    )
    along_j = soil_kg * [each.energy_along_j_kg for each in flights]
    normal_j = soil_kg * [each.energy_normal_j_kg for each in flights]
    energy.plot(places, along_j, label="Along the share")
    energy.plot(places, normal_j, label="Normal to it")
    power.plot(places, (along_j + normal_j) * frequencies_hz)


def draw_spring(found: Design, figure: Figure) -> None:
    """Rod force over a turn, and idle power over frequency."""
    crank, frequency_hz = found.crank, found.point.frequency_hz
    forces, powers = figure.subplots(1, 2)
    frequencies = np.linspace(0, 1.3, 66) * frequency_hz
    for name, style, mass_kg, stiffness_n_m in (
        ("Without spring", "C1", found.mass_kg, 0.0),
        ("With spring", "C0", found.mass_kg, found.stiffness_n_m),
        ("With spring, share alone", "--C0", found.inputs.share_mass_kg, found.stiffness_n_m),
    ):
        force_n = share_spring.rod_force_n(crank, frequency_hz, mass_kg, stiffness_n_m)
        forces.plot(np.degrees(share_spring.TURN_RAD), force_n, style)
        loads = [share_spring.idle_load(crank, f, mass_kg, stiffness_n_m) for f in frequencies]
        powers.plot(frequencies, [load.power_w for load in loads], style, label=name)
    forces.set(xlabel="Crank angle, °", ylabel="Rod force, N", xticks=range(0, 361, 90))
    powers.axvline(frequency_hz, color="C6", linestyle="--", linewidth=0.9)
    powers.set(xlabel="Frequency, Hz", ylabel="Idle power, W")
    powers.legend(loc="upper left")
