"""A calibration as tables for the terminal."""

from sharerig.commission.fits import implied_capacity_n
from sharerig.commission.signals import full_scale, sensor_title
from sharerig.files.calibration import Calibration, Scale, nominal_scales, signed_deg, unit_of
from sharerig.files.rig import RigFile
from sharerig.pages import Block, Cell, Notes, Table, Text

# Of the capacity: from less, the line is drawn out more than five times.
_SHORT_SPAN = 0.2


def calibration_blocks(rig: RigFile, calibration: Calibration) -> list[Block]:
    """One row for each part that the rig has."""
    scales, rows = calibration.scales, []
    notes = []
    for name, nominal in nominal_scales(rig).items():
        rows.append(_row(rig, name, scales.get(name, nominal)))
        notes += _cautions(rig, name, scales[name]) if name in scales else []
    if calibration.rig not in ("", rig.name):
        notes.append(f"It was made with the rig file {calibration.rig!r}, not {rig.name!r}.")
    title = f"Calibration {calibration.name!r}"
    title += f", changed {_day(calibration.date)}" if calibration.date else ""
    title += ", of a simulated rig" if calibration.simulated else ""
    columns = ("Sensor", "Slope", "From", "Points", "Residual", "Capacity", "Tared")
    return [
        Table(title, columns, rows) if rows else Text(title),
        Text(index_sentence(rig, calibration)),
        Notes(notes, status="warn"),
    ]


def fit_blocks(rig: RigFile, sensor: str, scale: Scale) -> list[Block]:
    """The points of one fit, and what follows from it."""
    unit = unit_of(sensor)
    columns = (f"Known, {unit}", "Reading, mV", f"Residual, {unit}")
    rows = [
        (f"{point.known:g}", f"{1000 * point.reading_v:.5f}", f"{round(point.residual, 3) + 0:.3f}")
        for point in scale.points
    ]
    note = f"Slope {scale.per_v / 1000:.5g} {unit}/mV, zero at {1000 * scale.zero_v:.5g} mV."
    if sensor != "stroke":
        implied_n, capacity_n = implied_capacity_n(rig, sensor, scale), full_scale(rig, sensor)
        note += f" Implied capacity {implied_n:.0f} N; the rig file has {capacity_n:g} N."
    return [
        Table(f"Fit of the {sensor_title(sensor)}", columns, rows, note),
        Notes(_cautions(rig, sensor, scale), status="warn"),
    ]


def index_sentence(rig: RigFile, calibration: Calibration) -> str:
    nominal_deg, angle_deg = rig.encoder.index_angle_deg, calibration.index_angle_deg
    if angle_deg is None:
        return f"Index angle: {nominal_deg:g} deg, from the rig file."
    when = f" on {_day(calibration.index_date)}" if calibration.index_date else ""
    off_deg = signed_deg(angle_deg - nominal_deg)
    return f"Index angle: {angle_deg:.2f} deg{when}, {off_deg:+.2f} deg from the rig file's."


def tare_sentence(offsets_n: dict[str, float]) -> str:
    offsets = ", ".join(f"{name} {offset_n:+.2f} N" for name, offset_n in offsets_n.items())
    return f"Tared. The cells were off by: {offsets}."


def _day(date: str) -> str:
    return date[:10]


def _row(rig: RigFile, sensor: str, scale: Scale) -> tuple[Cell, ...]:
    unit, points = unit_of(sensor), scale.points
    nominal = scale.per_v == nominal_scales(rig)[sensor].per_v and not points
    worst = max((abs(point.residual) for point in points), default=0)
    has_capacity = sensor != "stroke" and not nominal
    return (
        sensor,
        f"{scale.per_v / 1000:.5g} {unit}/mV",
        "rig file" if nominal else _day(scale.date) or None,
        len(points) or None,
        f"{worst:.3f} {unit}" if len(points) > 2 else None,
        f"{implied_capacity_n(rig, sensor, scale):.0f} N" if has_capacity else None,
        _day(scale.tare_date) or None,
    )


def _cautions(rig: RigFile, sensor: str, scale: Scale) -> list[str]:
    title, known, cautions = sensor_title(sensor), [point.known for point in scale.points], []
    if sensor != "stroke" and scale.per_v < 0:
        cautions.append(
            f"The {title} reads backwards, and the calibration turns it round. "
            "Check that the loads had the right sign."
        )
    if len(set(known)) == 2:
        cautions.append(f"Two values always fit a line. A third would test the {title}.")
    if sensor != "stroke" and known:
        span = (max(known) - min(known)) / full_scale(rig, sensor)
        if span < _SHORT_SPAN:
            cautions.append(
                f"The {title}'s loads span {span:.0%} of its capacity. "
                "Larger forces rest on its linearity."
            )
    return cautions
