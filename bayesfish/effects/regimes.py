"""Steps at stated years."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfish import math as xp
from bayesfish.core import checked
from bayesfish.data import Stock
from bayesfish.effects.base import Data, Yearly, stored_prior
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters


class Regimes(Yearly):
    """The parameter steps to a new level at the start of each stated year.

    Each step is reported as the new level over the one before, such as ``MSY_change_1990``.

    Parameters
    ----------
    parameter : str
    starts : int or sequence of int
        The first year of each new regime, or block of catchability.
    index : str or sequence of str, optional
        Whose ``q`` or ``sigma_index`` is meant, where there are several indices.
    change : float or prior, optional
        Of each unitless step. By default lognormal about 1, with a log-SD of 0.5.

    Examples
    --------
    >>> bf.Model(effects=[Regimes("MSY", starts=[1990])])
    """

    def __init__(
        self,
        parameter: str,
        starts: int | Sequence[int],
        *,
        index: str | Sequence[str] | None = None,
        change: Any = None,
    ) -> None:
        self._set_target(parameter, index)
        listed = np.array(starts, ndmin=1).tolist()
        self.starts = sorted({checked.whole("the start of a regime", x, 0) for x in listed})
        if len(self.starts) < max(len(listed), 1):
            raise InputError(f"regimes need one or more different years; got {starts!r}.")
        self.change = None if change is None else stored_prior("change", change)

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        prior = self.change or {"median": 1.0, "log_sd": 0.5}
        return {f"{self.label}_change_{start}": prior for start in self.starts}

    def check(self, fished_years: np.ndarray, stock: Stock, notes: list[str]) -> None:
        first, last = stock.years[[0, -1]]
        for start in (start for start in self.starts if not first < start <= last):
            raise InputError(
                f"a regime cannot start in {start}: for stock {stock.name!r} it must be from "
                f"{first + 1} to {last}."
            )

    def data(self, years: np.ndarray, stock: Stock) -> dict[str, np.ndarray]:
        return {f"from_{start}": (years >= start) * 1.0 for start in self.starts}

    def log_factor(self, p: Parameters, data: Data) -> Array:
        steps = zip(self.starts, self.parameters, strict=True)
        return sum(data[f"from_{start}"] * xp.log(p[name]) for start, name in steps)
