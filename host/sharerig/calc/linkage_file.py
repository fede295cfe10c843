"""The input file of `calc linkage`, in its two forms."""

import cmath
import math
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sharerig.files.document import Document, Section, read_toml, validate
from sharerig.machines.linkage import FourBar, Pose, synthesise

_Length = Annotated[float, Field(ge=1e-4, le=100)]
_Coordinate = Annotated[float, Field(ge=-100, le=100)]
_Angle = Annotated[float, Field(ge=-360, le=360)]
_Slope = Annotated[float, Field(ge=-45, le=60)]


class Surface(Section):
    """`[throw]`: the share and grate behind the tip, and how the crank rocks. y is upwards."""

    frequency_hz: float = Field(default=8.0, ge=0.01, le=100)
    swing_deg: float | None = Field(default=None, ge=0.01, le=90)
    amplitude_mm: float | None = Field(default=None, ge=0.1, le=1000)
    rear: Literal["+x", "-x"] | None = None
    share_angle_deg: _Slope = 20.0
    grate_angle_deg: _Slope | None = None
    share_length_m: _Length | None = None
    grate_length_m: _Length | None = None

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.swing_deg is not None and self.amplitude_mm is not None:
            raise ValueError("give the crank's swing_deg or the tip's amplitude_mm, not both")
        return self


class Inputs(Document):
    """Analysis. The crank's bearing is at (0, 0), and the coupler point is the share's tip."""

    crank_m: _Length
    coupler_m: _Length
    rocker_m: _Length
    frame_m: _Length
    frame_angle_deg: _Angle = 0.0
    crank_angle_deg: _Angle
    branch: Literal[1, -1] = 1
    point_along_m: _Coordinate
    point_left_m: _Coordinate = 0.0
    throw: Surface | None = None

    def build(self) -> tuple[FourBar, Pose, complex]:
        """The linkage, its position and the tip."""
        b0 = cmath.rect(self.frame_m, math.radians(self.frame_angle_deg))
        linkage = FourBar(0j, b0, self.crank_m, self.coupler_m, self.rocker_m, self.branch)
        pose = linkage.pose(math.radians(self.crank_angle_deg))
        return linkage, pose, pose.to_plane(complex(self.point_along_m, self.point_left_m))


class SynthesisInputs(Document):
    """Synthesis: find the crank and coupler that make the tip run straight."""

    tip_m: tuple[_Coordinate, _Coordinate]
    travel_angle_deg: _Angle
    crank_bearing_m: tuple[_Coordinate, _Coordinate] = (0.0, 0.0)
    rocker_bearing_m: tuple[_Coordinate, _Coordinate]
    rocker_m: _Length
    links: Literal["hanging", "standing"] = "hanging"
    throw: Surface | None = None

    def build(self) -> tuple[FourBar, Pose, complex]:
        """The linkage, its mid-position and the tip."""
        tip = complex(*self.tip_m)
        linkage, pose = synthesise(
            tip,
            math.radians(self.travel_angle_deg),
            complex(*self.crank_bearing_m),
            complex(*self.rocker_bearing_m),
            self.rocker_m,
            hanging=self.links == "hanging",
        )
        return linkage, pose, tip


def load(path: Path) -> Inputs | SynthesisInputs:
    """Read a file as the form to which more of its keys belong."""
    data = read_toml(path)
    analysis, synthesis = (
        len(data.keys() & form.model_fields) for form in (Inputs, SynthesisInputs)
    )
    if synthesis > analysis:
        return validate(SynthesisInputs, data, str(path))
    return validate(Inputs, data, str(path))
