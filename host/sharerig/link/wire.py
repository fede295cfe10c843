"""What carries bytes to a controller and back."""

from typing import Protocol


class Wire(Protocol):
    """Each method raises LinkError once the cable is gone."""

    @property
    def real_time(self) -> bool:
        """False if time passes only inside `read`."""

    @property
    def stalled(self) -> bool:
        """True while this end is not reading, so that silence says nothing of the other."""

    def write(self, data: bytes) -> None: ...

    def read(self, seconds: float) -> bytes:
        """What has arrived. If nothing has, at most `seconds` pass."""

    def time_s(self) -> float: ...

    def close(self) -> None: ...
