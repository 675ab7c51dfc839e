"""A steady change, such as creep in catchability."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfish import math as xp
from bayesfish.data import Stock
from bayesfish.effects.base import Data, Yearly, normal, stored_prior
from bayesfish.math import Array, Parameters


class Trend(Yearly):
    """The parameter changes by the same share every year, reported as in ``q_cpue_trend``.

    Parameters
    ----------
    parameter : str
    index : str or sequence of str, optional
        Whose ``q`` or ``sigma_index`` is meant, where there are several indices.
    per_year : float or prior, optional
        0.01 is a rise of 1% a year. By default it is estimated, under a normal prior about 0 with
        an SD of 0.02. A pair is a normal's 95% range.

    Examples
    --------
    >>> bf.Model(effects=[Trend("q", index="cpue", per_year=0.01)])
    """

    def __init__(
        self, parameter: str, *, index: str | Sequence[str] | None = None, per_year: Any = None
    ) -> None:
        self._set_target(parameter, index)
        # The limits catch a percentage that is given for a share.
        self.per_year = None if per_year is None else stored_prior("per_year", per_year, -0.5, 0.5)

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        return {f"{self.label}_trend": normal(0.02) if self.per_year is None else self.per_year}

    def data(self, years: np.ndarray, stock: Stock) -> dict[str, np.ndarray]:
        return {"elapsed": (years - years[0]) * 1.0}

    def log_factor(self, p: Parameters, data: Data) -> Array:
        return data["elapsed"] * xp.log1p(p[f"{self.label}_trend"])
