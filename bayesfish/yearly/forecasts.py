"""Whether the new index values fell where last year's assessment expected them."""

import numpy as np
import pandas as pd

from bayesfish.core import summaries
from bayesfish.data import Stock
from bayesfish.fit import Fit
from bayesfish.mse.monitoring import Sample
from bayesfish.mse.posterior import Posterior
from bayesfish.yearly.data_changes import by_time, is_new

_FUTURES = 2000
_COLUMNS = ["index", "year", "observed", "lower", "median", "upper", "inside"]


def against_forecast(old: Fit, stock: Stock) -> pd.DataFrame:
    """With 95% predictive intervals, given the catch that was then taken."""
    truth, last = Posterior(old), old.status_year
    before = {x.name: x for x in old.stock.indices if x.name not in truth.not_simulated}
    by_year: dict[int, list[tuple[Sample, float, float]]] = {}
    for index in (x for x in stock.indices if x.name in before):
        earlier = before[index.name]
        ratios = (by_time(index) / by_time(earlier)).dropna()
        scale = float(np.exp(np.log(ratios).mean())) if len(ratios) else 1.0
        for row in np.flatnonzero(is_new(index, earlier, last) & (index.years > last)):
            sample = Sample(earlier, index.timing[row], index.se[row], index.sd_factor[row], 1)
            by_year.setdefault(int(index.years[row]), []).append((sample, index.values[row], scale))

    years, rows = range(last + 1, max(by_year, default=last) + 1), []
    world = truth.start(_FUTURES, len(years) + 1, old.seed)
    taken = pd.Series(stock.catch, stock.years).dropna()
    rng = np.random.default_rng(old.seed)
    for year in years:
        seen = by_year.get(year, [])
        catch = np.full(_FUTURES, taken.asof(year))
        world, happened = world.fished(catch, [sample for sample, *_ in seen], rng)
        for (sample, observed, scale), draws in zip(seen, happened.indices, strict=True):
            lower, median, upper = scale * np.nanquantile(draws, summaries.quantiles(0.95))
            is_inside = bool(lower <= observed <= upper)
            rows.append([sample.series.name, year, observed, lower, median, upper, is_inside])
    return pd.DataFrame(rows, columns=_COLUMNS)
