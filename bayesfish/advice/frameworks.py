"""The one advised catch: whose rule gives it, and what it risks."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesfish.advice.catch_search import search
from bayesfish.advice.future import Future
from bayesfish.advice.outcomes import Outcomes
from bayesfish.advice.request import KOBE, PRECAUTIONARY, Request
from bayesfish.advice.rules import B_LIM
from bayesfish.advice.scenarios import Catch
from bayesfish.advice.states import Limit, is_overfishing
from bayesfish.core import summaries
from bayesfish.data import Stock

YEARS_BETWEEN_ASSESSMENTS = 3
"""With which the precautionary rule was tested."""
_DISCARD_YEARS = 3


class Advice(NamedTuple):
    """Catches are in catch units. The risks are those of taking the catch in each of its years."""

    framework: str
    year: int
    catch: float
    previous_advice: float
    """As stated, or else the last catch, with anything that went unreported."""
    change: float
    """From that, as a fraction."""
    p_overfishing: float
    """In the first year."""
    p_below_limit: float
    """At the end of any of the years."""
    p_collapse: float
    last_year: int
    limit: str
    p_below_limit_unfished: float
    discard_share: float | None

    def row(self) -> pd.Series:
        figures = self._asdict()
        if (share := figures.pop("discard_share")) is not None:
            figures |= {"landings": self.catch * (1 - share), "discards": self.catch * share}
        return pd.Series(figures)


def advised_catch(future: Future, request: Request, largest: pd.Series | None = None) -> float:
    """``largest`` saves the search for the Kobe rule. A goal that is out of reach gives 0."""
    if request.framework != KOBE:
        return future.first_catch(request.rules()[request.framework])
    if largest is None:
        largest = search(future, request.probability, "green", None, with_error=False)
    return float(np.nan_to_num(largest["catch"]))


def advised_catch_and_error(future: Future, request: Request) -> tuple[float, float]:
    """The rule's catch and its Monte Carlo error, in catch units."""
    if request.framework == KOBE:
        largest = search(future, request.probability, "green", None)
        return advised_catch(future, request, largest), float(np.nan_to_num(largest["mc_error"]))
    policy = request.rules()[request.framework]._policy(future.start, future.years)
    draws = len(future.start.previous_F)
    batch = np.arange(draws) * summaries.BATCHES // draws
    each = (future.at_advice._repeated((batch == n) * 1) for n in range(summaries.BATCHES))
    error = summaries.error_of_mean([policy(some)[1] for some in each])
    return advised_catch(future, request), error


def within_change(future: Future, request: Request, catch: float) -> float:
    """No limit holds after a closure, which would otherwise never end."""
    previous = _previous_advice(future, request)
    if request.max_change is None or previous == 0:
        return catch
    lowest, highest = previous * (1 - request.max_change), previous * (1 + request.max_change)
    return min(max(catch, lowest), highest)


def _previous_advice(future: Future, request: Request) -> float:
    if request.previous_advice is not None:
        return request.previous_advice
    return float(np.median(future.start.previous_catch))


def _discard_share(stock: Stock, request: Request) -> float | None:
    """As stated, or else over the last years in which it is known."""
    if request.discard_share is not None or stock.discards is None:
        return request.discard_share
    recent = np.flatnonzero((stock.catch > 0) & (stock.discards >= 0))[-_DISCARD_YEARS:]
    return float(stock.discards[recent].sum() / stock.catch[recent].sum()) if len(recent) else None


def advice_for(future: Future, request: Request, catch: float) -> Advice:
    fit, first = future.fit, future.years[0]
    held_for = {KOBE: request.years, PRECAUTIONARY: YEARS_BETWEEN_ASSESSMENTS}
    last = future.years[: held_for.get(request.framework, 1)][-1]
    limit = Limit.of(fit, B_LIM if request.limit is None else request.limit)

    draws = Outcomes(future, {"advised": Catch(catch), "unfished": Catch(0)}).draws
    at_year_ends = draws.sel(year=slice(first + 1, last + 1))
    p_below_limit = (at_year_ends[limit.quantity] < limit.level).any("year").mean("draw")
    advised = draws.sel(scenario="advised")
    F_ratio = advised[fit.reference.F_ratio].sel(year=first).values

    previous = _previous_advice(future, request)
    return Advice(
        framework=request.framework,
        year=first,
        catch=catch,
        previous_advice=previous,
        change=catch / previous - 1 if previous > 0 else math.nan,
        p_overfishing=float(is_overfishing(F_ratio).mean()),
        p_below_limit=float(p_below_limit.sel(scenario="advised")),
        p_collapse=float(advised["collapsed"].sel(year=last + 1).mean()),
        last_year=last,
        limit=limit.written(fit),
        p_below_limit_unfished=float(p_below_limit.sel(scenario="unfished")),
        discard_share=_discard_share(fit.stock, request),
    )
