"""Takes one steady reading of a sensor, or refuses."""

from collections.abc import Sequence

import numpy as np

from sharerig.commission.signals import Signal, full_scale, sensor_title, signal_of
from sharerig.commission.trace import listen
from sharerig.control.rig import Rig
from sharerig.errors import InputError
from sharerig.files.calibration import nominal_scales, unit_of

# Lets an ADC's filter forget the last load: an HX711 at 10 samples/s takes 0.4 s.
_SETTLE_S = {"ads131m04": 0.05, "hx711": 0.5}
_READING_S = 1.0
# Means over 0.1 s hold neither 50 nor 60 Hz.
_BLOCKS = 10
_UNSTEADY_OF_FULL_SCALE = {"N": 0.0003, "mm": 0.002}
_UNSTEADY_OF_LOAD = 0.005


class ReadingError(InputError):
    """A reading or a fit was refused. It can be taken again."""


def read_volts(rig: Rig, sensors: Sequence[str], load_n: float = 0.0) -> dict[str, float]:
    """Each sensor's mean over a second. A larger load may waver more."""
    rig.wait(_SETTLE_S[rig.file.load_cells.adc])
    trace = listen(rig, _READING_S)
    return {name: _steady_v(rig, name, signal_of(rig, trace, name), load_n) for name in sensors}


def _steady_v(rig: Rig, sensor: str, signal: Signal, load_n: float) -> float:
    title, unit = sensor_title(sensor), unit_of(sensor)
    if signal.railed:
        raise ReadingError(
            f"the {title} is at the end of the ADC's range. "
            "Check its cable and its excitation, and whether it is overloaded"
        )
    if len(signal.volts) < _BLOCKS // 2:
        raise ReadingError(f"the ADC gives no data for the {title}. Run `sharerig doctor`")
    blocks = np.array_split(signal.volts, min(_BLOCKS, len(signal.volts)))
    per_v = abs(nominal_scales(rig.file)[sensor].per_v)
    moved = np.ptp([block.mean() for block in blocks]) * per_v
    limit = _UNSTEADY_OF_FULL_SCALE[unit] * full_scale(rig.file, sensor)
    limit += _UNSTEADY_OF_LOAD * abs(load_n)
    if moved > limit:
        raise ReadingError(
            f"the {title} is unsteady: it moved by {moved:.3g} {unit} in {_READING_S:g} s, and "
            f"{limit:.3g} {unit} is allowed. Let it come to rest, and keep hands and cables off it"
        )
    return float(signal.volts.mean())
