"""What a rig's sensors were found to read. The board stores it, and each recording carries it."""

import hashlib
import json
import math
from os import PathLike
from pathlib import Path
from typing import Literal

import tomli_w
from pydantic import Field, field_validator

from sharerig.errors import InputError
from sharerig.files.document import Document, Section, load_document, validate
from sharerig.files.output import replacing
from sharerig.files.rig import RigFile
from sharerig.files.text import read_text

__all__ = ["Calibration", "load_calibration", "save_calibration"]

# Four sensors with this many fit into the board's 8 KiB.
MAX_POINTS = 20
# A rig file that was brought this close to the calibration still describes the same part.
_SAME_SLOPE = 0.01
_SAME_ANGLE_DEG = 1.0
_MAX_JSON_BYTES = 2**20
_HEADER = """\
# A Sharerig calibration. A sensor's value is (volts - zero_v) * per_v, in N or mm.
# The other keys tell how it was found.
"""


class Point(Section):
    """One known load in N, or amplitude in mm. `residual` is the fitted value less the known."""

    known: float
    reading_v: float
    residual: float = 0.0


class Scale(Section):
    """A straight line from volts at the ADC's input to newtons, or to millimetres.

    `adc` and `nominal_per_v` are what the rig file said at the time.
    """

    zero_v: float
    per_v: float
    date: str = Field(default="", max_length=40)
    tare_date: str = Field(default="", max_length=40)
    adc: Literal["ads131m04", "hx711"] | None = None
    nominal_per_v: float | None = None
    points: tuple[Point, ...] = Field(default=(), max_length=MAX_POINTS)

    @field_validator("per_v")
    @classmethod
    def _refuse_flat_line(cls, per_v: float) -> float:
        if per_v == 0:
            raise ValueError("with 0 the sensor would always read 0. Give its slope")
        return per_v


class Calibration(Document):
    """A sensor that has no entry is taken at the rig file's nominal figures."""

    name: str = Field(default="nominal", max_length=200)
    rig: str = Field(default="", max_length=200)
    date: str = Field(default="", max_length=40)
    simulated: bool = False
    index_angle_deg: float | None = Field(default=None, ge=-360, le=360)
    index_date: str = Field(default="", max_length=40)
    nominal_index_angle_deg: float | None = Field(default=None, ge=-360, le=360)
    cells: dict[Literal["rod", "normal", "draft"], Scale] = Field(default_factory=dict)
    stroke: Scale | None = None

    @property
    def scales(self) -> dict[str, Scale]:
        """Those of the cells and of `stroke`, by name."""
        return {
            name: scale for name, scale in (*self.cells.items(), ("stroke", self.stroke)) if scale
        }

    @property
    def fingerprint(self) -> str:
        """Eight hex digits that change with any figure that a run depends on."""
        lines = sorted((name, scale.zero_v, scale.per_v) for name, scale in self.scales.items())
        return hashlib.sha256(json.dumps([lines, self.index_angle_deg]).encode()).hexdigest()[:8]

    def misfits(self, rig: RigFile) -> dict[str, str]:
        """By part: why it was made for another sensor than the one that `rig` has."""
        found = {}
        for name, nominal in nominal_scales(rig).items():
            if (scale := self.scales.get(name)) is None:
                continue
            if scale.adc not in (None, rig.load_cells.adc):
                found[name] = f"made on an {scale.adc}, and the rig file has {rig.load_cells.adc}"
            elif not (
                math.isclose(scale.nominal_per_v or nominal.per_v, nominal.per_v, rel_tol=1e-6)
                or math.isclose(abs(scale.per_v), abs(nominal.per_v), rel_tol=_SAME_SLOPE)
            ):
                found[name] = (
                    f"made for a sensor of {scale.nominal_per_v:.6g} {unit_of(name)}/V, "
                    f"and the rig file's has {nominal.per_v:.6g}"
                )
        then_deg, now_deg = self.nominal_index_angle_deg, rig.encoder.index_angle_deg
        moved = self.index_angle_deg is not None and then_deg not in (None, now_deg)
        if moved and abs(signed_deg((self.index_angle_deg or 0) - now_deg)) > _SAME_ANGLE_DEG:
            found["index"] = (
                f"made when the rig file had index_angle_deg = {then_deg:g}, now {now_deg:g}"
            )
        return found

    def check_against(self, rig: RigFile, real_sensors: bool, source: str = "") -> None:
        """Raise InputError if it would give this rig wrong figures."""
        source = source or f"the calibration {self.name!r}"
        if self.simulated and real_sensors:
            raise InputError(
                f"{source} is of a simulated rig. Calibrate this one with `sharerig calibrate`"
            )
        if misfits := self.misfits(rig):
            reasons = "; ".join(f"{part} was {reason}" for part, reason in misfits.items())
            raise InputError(
                f"{source} does not fit the rig {rig.name!r}: {reasons}. "
                f"Check the rig file, or run `sharerig calibrate {' '.join(misfits)}`"
            )

    def to_bytes(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Calibration":
        """A board that has stored nothing is nominal."""
        source = "the board's calibration"
        try:
            return validate(cls, json.loads(stored) if stored else {}, source)
        except InputError as error:
            raise InputError(f"{error}. `sharerig calibrate` can replace it") from None
        except (ValueError, RecursionError):
            raise InputError(f"{source} is damaged. `sharerig calibrate` can replace it") from None


def unit_of(sensor: str) -> str:
    return "mm" if sensor == "stroke" else "N"


def signed_deg(angle_deg: float) -> float:
    return (angle_deg + 180) % 360 - 180


def nominal_scales(rig: RigFile) -> dict[str, Scale]:
    """For each sensor that the rig has, the line that its rig file gives."""
    cells, stroke = rig.load_cells, rig.stroke
    scales = {
        name: Scale(zero_v=0, per_v=1 / cells.volts_per_n(cell))
        for name, cell in cells.present().items()
    }
    if stroke.adjustable:
        scales["stroke"] = Scale(zero_v=stroke.sensor_zero_v, per_v=1 / stroke.sensor_v_per_mm)
    return scales


def load_calibration(path: str | PathLike[str]) -> Calibration:
    """Read TOML as `save_calibration` writes it, or a .json file as a board stores it."""
    if Path(path).suffix.lower() == ".json":
        try:
            data = json.loads(read_text(path, max_bytes=_MAX_JSON_BYTES))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"{path}: this is not valid JSON ({error}). Is it whole?") from None
        calibration = validate(Calibration, data, str(path))
    else:
        calibration = load_document(path, Calibration)
    if not calibration.scales and calibration.index_angle_deg is None:
        raise InputError(f"{path}: it has no cell, stroke sensor or index angle. Is it whole?")
    if "name" in calibration.model_fields_set and calibration.name.strip():
        return calibration
    # Recordings must not call it nominal.
    return calibration.model_copy(update={"name": calibration.fingerprint})


def save_calibration(calibration: Calibration, path: str | PathLike[str]) -> None:
    """Write it whole or not at all: as TOML, unless the name ends in .json."""
    data = {"format": calibration.format, "name": calibration.name}
    data |= calibration.model_dump(exclude_defaults=True)
    as_json = Path(path).suffix.lower() == ".json"
    text = json.dumps(data, indent=2) if as_json else _HEADER + tomli_w.dumps(data)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
