"""A stock in a few lines, for its user to check against what they meant."""

import numpy as np

from bayesfish.core.summaries import amount
from bayesfish.data._values import spans
from bayesfish.data.stock import Stock


def what_was_read(stock: Stock) -> list[tuple[str, str]]:
    """Return a label and a line for the catch, the effort and each index."""
    total = np.nansum(stock.catch)
    whole = amount(round(total) if total >= 1000 else float(f"{total:.4g}"), stock.catch_unit, None)
    source = f", from {stock.catch_source}" * bool(stock.catch_source)
    lines = [("Catch", f"{spans(stock.years)}, {whole} in all{source}")]
    if (seasonal := stock.seasonal_catch) is not None:
        lines.append(("Catch by season", f"{stock.seasons} seasons in {spans(seasonal.index)}"))
    if np.isnan(stock.catch).any():
        lines.append(("Catch to estimate", spans(stock.years[np.isnan(stock.catch)])))
    if (is_rated := (stock.catch_se > 0) | (stock.catch_sd_factor != 1)).any():
        lines.append(("Catch with its own error", spans(stock.years[is_rated])))
    lines += [(f"Covariate {k!r}", spans(x.dropna().index)) for k, x in stock.covariates.items()]
    if stock.effort is not None:
        unit = f" ({stock.effort_unit})" * bool(stock.effort_unit)
        lines.append(("Effort", spans(stock.years[stock.effort >= 0]) + unit))
    lines += [(f"Index {index.name!r}", index._describe()) for index in stock.indices]
    return lines + [("Indices", "none")] * (not stock.indices)
