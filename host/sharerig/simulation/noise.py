"""Seeded Gaussian noise, cheap enough to draw several times a tick."""

from collections.abc import Callable
from itertools import chain, repeat

import numpy as np

_BLOCK = 4096


def gaussian(seed: int, stream: int) -> Callable[[], float]:
    """A source of unit Gaussian values. The streams of one seed are independent."""
    generator = np.random.default_rng([seed % 2**64, stream])
    blocks = (generator.standard_normal(size).tolist() for size in repeat(_BLOCK))
    return chain.from_iterable(blocks).__next__
