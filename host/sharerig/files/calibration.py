"""What a rig's sensors were found to read. The board stores it, and each recording carries it."""

import json
from typing import Literal

from pydantic import Field

from sharerig.errors import InputError
from sharerig.files.document import Document, Section, validate

__all__ = ["Calibration", "Scale"]


class Scale(Section):
    """A straight line from volts at the ADC's input to newtons, or to millimetres."""

    zero_v: float
    per_v: float


class Calibration(Document):
    """A sensor that has no entry is taken at the rig file's nominal figures."""

    name: str = Field(default="nominal", max_length=200)
    cells: dict[Literal["rod", "normal", "draft"], Scale] = Field(default_factory=dict)
    stroke: Scale | None = None
    index_angle_deg: float | None = Field(default=None, ge=-360, le=360)

    def to_bytes(self) -> bytes:
        return self.model_dump_json().encode()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Calibration":
        """A board that has stored nothing is nominal."""
        source = "the board's calibration"
        try:
            data = json.loads(stored) if stored else {}
        except ValueError:
            raise InputError(f"{source} is damaged. Run `sharerig calibrate` again") from None
        return validate(cls, data, source)
