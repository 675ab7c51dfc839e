"""Conversions between ways of stating the generalized production curve."""

from bayesfish import math as xp
from bayesfish.errors import InputError
from bayesfish.math import Array


def depletion_at_msy(m: Array) -> Array:
    """B_MSY / K = m^(1/(1−m)), which is 1/e at m = 1.

    Parameters
    ----------
    m : float or array
        Shape, above 0; 2 is Schaefer.
    """
    return xp.exp(-xp.logrel(m - 1))


def shape_for(B_MSY_over_K: Array) -> Array:
    """The shape m that puts B_MSY at the given fraction of K.

    Parameters
    ----------
    B_MSY_over_K : float or array
        Between 0 and 1.
    """
    # With s = log m the equation is log exprel(s) = target: convex, so Newton cannot overshoot.
    target = -xp.log(-xp.log(B_MSY_over_K))
    s = 2 * target
    for _ in range(4):
        near_zero = abs(s) < 1e-3
        safe = xp.where(near_zero, 1.0, s)
        slope = xp.where(near_zero, 0.5, -1 / xp.expm1(-safe) - 1 / safe)
        s = s - (xp.log(xp.exprel(s)) - target) / slope
    return xp.exp(s)


def to_fox_1975(r: float, K: float, m: float) -> tuple[float, float]:
    """Fox's (1975, eq. 3) H and K of dP/dt = H·P^m − K·P, from Polacheck's form.

    Parameters
    ----------
    r : float
        Polacheck's rate, per year.
    K : float
        Carrying capacity, in catch units.
    m : float
        Shape. Fox's form has no finite parameters at exactly 1.
    """
    _refuse_gompertz(m)
    fox_K = r / (1 - m)
    return fox_K / K ** (m - 1), fox_K


def from_fox_1975(H: float, K: float, m: float) -> tuple[float, float]:
    """Polacheck's r (per year) and carrying capacity (catch units), from Fox's H, K and m.

    Parameters
    ----------
    H, K, m : float
        The constants of dP/dt = H·P^m − K·P. Fox's K is a rate, not the carrying capacity.
    """
    _refuse_gompertz(m)
    if H * (1 - m) <= 0 or K * (1 - m) <= 0:
        raise InputError("Fox's H and K are both positive for m < 1 and both negative for m > 1.")
    return K * (1 - m), (K / H) ** (1 / (m - 1))


def _refuse_gompertz(m: float) -> None:
    if m == 1:
        raise InputError("Fox's H and K are infinite at m = 1; use r and K of the Fox model.")
