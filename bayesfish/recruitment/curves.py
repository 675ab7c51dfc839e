"""Three spawner-recruit curves, each stated by its greatest recruitment and a stock size."""

from collections.abc import Callable
from typing import NamedTuple

from bayesfish import math as xp
from bayesfish.math import Array


class Curve(NamedTuple):
    label: str
    size: str
    """The name of the stock size that scales the curve."""
    log_shape: Callable[[Array], Array]
    """log(R / R_max) at spawners over that size."""
    slope: float
    """Of that shape at the origin."""


CURVES = {
    "parabolic": Curve("Parabolic", "S_at_R_max", lambda s: xp.log(s * (2 - s)), 2.0),
    "ricker": Curve("Ricker", "S_at_R_max", lambda s: xp.log(s) + 1 - s, xp.exp(1.0)),
    "beverton-holt": Curve("Beverton-Holt", "S_half", lambda s: xp.log(s / (1 + s)), 1.0),
}
