"""`sharerig regime`: the least-power operating point for a forward speed."""

import json
from math import degrees, radians
from typing import Annotated

import typer


def regime(
    speed: Annotated[float, typer.Option(metavar="M_S", help="Forward speed in m/s.")],
    share_angle: Annotated[float, typer.Option(metavar="DEG", help="Slope of the share.")],
    amplitude: Annotated[
        float | None, typer.Option(metavar="MM", help="Half the stroke, in mm.")
    ] = None,
    throw_angle: Annotated[
        float | None, typer.Option(metavar="DEG", help="Between the stroke and the share.")
    ] = None,
    throw_number: Annotated[
        float | None, typer.Option(metavar="G", help="Peak over lift-off acceleration; 2 is best.")
    ] = None,
    fixed_point: Annotated[
        bool, typer.Option("--fixed-point", help="Use the firmware's integer solver.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON at full precision.")] = False,
) -> None:
    """Find the frequency at which the share throws the soil straight up.

    With --amplitude alone, the throw angle is found too; with --throw-angle alone, the amplitude; with both, the throw number.
    """  # noqa: E501
    from sharerig.models.advice import regime_warnings
    from sharerig.models.regime import Regime, mode_for, solve

    amplitude_m = None if amplitude is None else amplitude / 1000
    throw_rad = None if throw_angle is None else radians(throw_angle)
    mode = mode_for(amplitude_m, throw_rad)
    point = solve(speed, radians(share_angle), amplitude_m, throw_rad, throw_number)
    if fixed_point:
        from sharerig.simulation.solver import solve_fixed

        given = (speed, point.share_angle_rad)
        number = None if mode == "frequency" else point.throw_number
        frequency_hz, *found = solve_fixed(mode, *given, amplitude_m, throw_rad, number)
        point = Regime(*given, found[0], found[1], found[2], frequency_hz)

    rows = (
        ("frequency_hz", "Frequency", point.frequency_hz, "{:9.4f} Hz"),
        ("amplitude_mm", "Amplitude", point.amplitude_m * 1000, "{:9.4f} mm"),
        ("throw_angle_deg", "Throw angle", degrees(point.throw_angle_rad), "{:9.4f} deg"),
        ("throw_number", "Throw number", point.throw_number, "{:9.4f}"),
        ("release_angle_deg", "Release angle", degrees(point.release_angle_rad), "{:9.4f} deg"),
    )
    warnings = regime_warnings(point)
    if as_json:
        figures = {key: value for key, _, value, _ in rows}
        print(json.dumps({"mode": mode, **figures, "warnings": warnings}, indent=2))
        return
    print(f"Vertical throw at {speed:g} m/s, in harmonic motion ({mode} mode)")
    for _, label, value, layout in rows:
        print(f"  {label:14}{layout.format(value)}")
    for warning in warnings:
        print(f"Warning: {warning}")
