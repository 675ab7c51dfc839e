"""How a fit found the records to differ from the real catch and abundance.

A rule that needs no model, and an operating model of another kind, read the records through these.
So a stock gives the same closed loop whether its data were corrected or its effects were stated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayesfish.core import by_year
from bayesfish.data import Index, Stock
from bayesfish.fit import Fit
from bayesfish.likelihoods.indices import EXPONENT
from bayesfish.model.conditions import carried_on
from bayesfish.model.dynamic import DynamicProblem
from bayesfish.model.simulator import chosen
from bayesfish.mse.settings import MOST_YEARS

_DRAWS = 200
_YEARS_AHEAD = MOST_YEARS + 50


@dataclass(frozen=True, eq=False)
class Corrections:
    """Posterior medians. With none, the records are taken as they are."""

    real_over_reported: pd.Series | None = None
    """The catch's factor, by year. The records that come after the data are complete."""
    index_factors: Mapping[str, pd.Series] = field(default_factory=dict)
    """By index and year, what multiplies the index beside abundance."""
    exponents: Mapping[str, float] = field(default_factory=dict)
    """By index, the power of abundance that it follows."""

    @classmethod
    def of(cls, fit: Fit) -> "Corrections":
        problem = fit.problem
        assert isinstance(problem, DynamicProblem)
        names, count = problem.index_names, len(fit.state.p["K"])
        some = chosen(fit.state.p, np.linspace(0, count - 1, _DRAWS).astype(int))
        with np.errstate(all="ignore"):  # So far ahead, a trend in the curve may overflow.
            p = carried_on(problem, some, _YEARS_AHEAD, "continue", None)

        def median(name: str) -> pd.DataFrame | None:
            if by_year.named(name) not in p:
                return None
            values = np.median(p[by_year.named(name)], axis=-1)
            return pd.DataFrame(values, problem.years[0] + np.arange(len(values)))

        catch, q, cpue = map(
            median, (by_year.RELATIVE_CATCH, by_year.RELATIVE_Q, by_year.RELATIVE_CPUE)
        )
        factors = q
        if cpue is not None:
            cpue.loc[fit.status_year + 1 :] = 1.0
            factors = cpue if q is None else q * cpue
        exponents = np.median(p[EXPONENT], axis=-1) if EXPONENT in p else ()
        return cls(
            None if catch is None else catch[0].loc[: fit.status_year],
            {} if factors is None else {name: factors[n] for n, name in enumerate(names)},
            dict(zip(names, map(float, exponents), strict=False)),
        )

    def real_catch(self, stock: Stock) -> np.ndarray:
        if self.real_over_reported is None:
            return stock.catch
        return stock.catch * self.real_over_reported.reindex(stock.years, fill_value=1.0).to_numpy()

    def corrected(self, index: Index) -> Index:
        """In proportion to abundance."""
        if index.name not in {*self.index_factors, *self.exponents}:
            return index
        exponent = self.exponents.get(index.name, 1.0)
        values = (index.values / self._factor(index.name, index.years)) ** (1 / exponent)
        return index.replace(values=values, se=index.se / exponent, from_effort=False)

    def _factor(self, name: str, years: np.ndarray) -> np.ndarray | float:
        if name not in self.index_factors:
            return 1.0
        return self.index_factors[name].reindex(years, method="nearest").to_numpy()
