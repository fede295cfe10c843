"""The tables of `calc share`, in the order of the design."""

import math
from functools import partial

from sharerig import pages
from sharerig.calc import share_plots as plots
from sharerig.calc.share_design import Design
from sharerig.machines.share_flight import least_energy_slope_rad


def blocks(found: Design) -> list[pages.Block]:
    """Tables and plots of a design."""
    point = found.point
    return [
        pages.Facts(
            [
                ("Frequency", point.frequency_hz, "Hz"),
                ("Amplitude", point.amplitude_m * 1000, "mm"),
                ("Throw angle", math.degrees(point.throw_angle_rad), "°"),
                ("Width", found.section.width_m * 1000, "mm"),
                ("Spring", found.stiffness_n_m / 1000, "N/mm"),
            ]
        ),
        *_geometry(found),
        *_regime(found),
        *_flight(found),
        *_spring(found),
    ]


def _geometry(found: Design) -> list[pages.Block]:
    section = found.section
    return [
        pages.Heading("Cross-section"),
        pages.quantities(
            "Trough",
            [
                ("Width", section.width_m * 1000, "mm"),
                ("Height", section.height_m * 1000, "mm"),
                ("Floor depth", section.floor_depth_m * 1000, "mm"),
                ("Floor radius", section.floor_radius_m * 1000, "mm"),
                ("Floor radius by (1) as printed", section.printed_floor_radius_m * 1000, "mm"),
            ],
            "The printed form is not the circle through the floor's edges and lowest point.",
        ),
        pages.Plot("Cross-section", partial(plots.draw_section, found), height_in=2.8),
    ]


def _regime(found: Design) -> list[pages.Block]:
    point = found.point
    steepest_deg = math.degrees(least_energy_slope_rad(point.throw_angle_rad))
    releases: list[tuple[pages.Cell, ...]] = [
        ("Harmonic motion", math.degrees(point.release_angle_rad), found.flight.throw_speed_m_s, 0)
    ]
    releases += [
        (name, math.degrees(each.angle_rad), each.throw_speed_m_s, each.rearward_ground_speed_m_s)
        for name, each in (("Crank, forward", found.forward), ("Crank, reversed", found.reverse))
    ]
    return [
        pages.Heading("Regime"),
        pages.quantities(
            f"Vertical throw ({found.mode} mode)",
            [
                ("Frequency", point.frequency_hz, "Hz"),
                ("Crank speed", point.frequency_hz * 60, "rev/min"),
                ("Amplitude", point.amplitude_m * 1000, "mm"),
                ("Throw angle", math.degrees(point.throw_angle_rad), "°"),
                ("Throw number", point.throw_number, ""),
            ],
            f"The least-energy share angle (8) would be {steepest_deg:.1f}°, but above 25° soil "
            "slides forward.",
        ),
        pages.Table(
            "Release",
            ("Motion", "Release angle, °", "Throw speed, m/s", "Rearward over ground, m/s"),
            releases,
            "Forward is the direction of rotation that the paper prescribes.",
        ),
        pages.Plot(
            "Regime map",
            partial(plots.draw_map, found),
            "Left: with this design's links, the soil is thrown straight up along each full line. "
            "Right: the throw angle that other speeds and amplitudes need at this throw number; "
            "the band is the paper's advice. The dot is this design.",
            4.2,
        ),
        pages.Plot(
            "The real crank",
            partial(plots.draw_crank, found),
            "The soil leaves (dots) where the normal acceleration first falls to gravity's part.",
        ),
    ]


def _flight(found: Design) -> list[pages.Block]:
    point, flight, soil_kg = found.point, found.flight, found.inputs.soil_mass_kg
    return [
        pages.Heading("Flight and conveying"),
        pages.quantities(
            "Flight, in harmonic motion",
            [
                ("Fraction of a turn", flight.fraction, ""),
                ("Time", flight.fraction / point.frequency_hz * 1000, "ms"),
                ("Conveying speed", flight.conveying_speed_m_s, "m/s"),
                ("Conveying / forward speed", flight.conveying_speed_m_s / point.speed_m_s, ""),
            ],
            "A textbook formula for soil that sticks between throws. It does not reproduce the "
            "paper's ratios, which reach only 0.84 to 0.92.",
        ),
        pages.quantities(
            "Energy given to the soil",
            [
                ("Each throw", soil_kg * flight.energy_j_kg, "J"),
                ("Along the share", soil_kg * flight.energy_along_j_kg, "J"),
                ("Normal to the share", soil_kg * flight.energy_normal_j_kg, "J"),
                ("Throw power", found.throw_power_w, "W"),
            ],
        ),
        pages.Plot(
            "Over frequency and amplitude",
            partial(plots.draw_curves, found),
            "All else is held at the design (dashed line). Shaded: no throw on the left; on the "
            "right a flight outlasts a turn, and the formulas no longer hold.",
            6.5,
        ),
    ]


def _spring(found: Design) -> list[pages.Block]:
    leaves, half_stroke_m = found.leaves, found.crank.stroke_m / 2
    stress_mpa = found.inputs.leaf_stress_mpa * half_stroke_m / found.point.amplitude_m
    idle_rows: list[tuple[pages.Cell, ...]] = [
        (
            "Share and coupled soil" if soil else "Share alone",
            "with" if spring else "without",
            load.power_w,
            100 * found.saving(soil) if spring else None,
            load.peak_rod_force_n,
            load.peak_torque_nm,
        )
        for (soil, spring), load in found.idle.items()
    ]
    return [
        pages.Heading("Spring"),
        pages.quantities(
            "Spring at resonance",
            [
                ("Oscillating mass", found.mass_kg, "kg"),
                ("Stiffness", found.stiffness_n_m / 1000, "N/mm"),
                ("Real stroke", found.crank.stroke_m * 1000, "mm"),
                ("Spring force at either end", found.stiffness_n_m * half_stroke_m, "N"),
                ("Inertia force at the front end", found.end_forces_n[0], "N"),
                ("Inertia force at the rear end", found.end_forces_n[1], "N"),
            ],
        ),
        pages.quantities(
            "Single leaves as links",
            [
                ("Number", found.inputs.leaf_count, ""),
                ("Greatest thickness", leaves.thickness_m * 1000, "mm"),
                ("Width of each", leaves.width_m * 1000, "mm"),
                ("Stress at the real stroke", stress_mpa, "MPa"),
                ("Stiffness of all", leaves.stiffness_n_m / 1000, "N/mm"),
                ("Torsion spring to add", leaves.torsion_stiffness_nm_rad, "N·m/rad"),
            ],
            "The thickness is for the amplitude, by (15). An offset crank travels farther.",
        ),
        pages.Table(
            "Idle power",
            ("Mass", "Spring", "Power, W", "Saved, %", "Peak rod force, N", "Peak torque, N·m"),
            idle_rows,
            "The mean power from the crank into the rod, with no friction and none recovered.",
        ),
        pages.Plot("What the spring saves", partial(plots.draw_spring, found)),
    ]
