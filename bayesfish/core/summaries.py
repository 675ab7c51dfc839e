"""Summaries of draws, as a table and as the content of ``summary.json``."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.errors import InputError

FORMAT = 1
BATCHES = 20
COLUMNS = ("mean", "sd", "lower", "median", "upper")
_MULTIPLE = re.compile(r"(thousand|million|(?:1|')?0{3}|1(?:[, ]?000)+)s?(?: of)? +(\D.*)", re.I)
_FACTORS = {"thousand": 1e3, "million": 1e6}


def quantiles(interval: float) -> list[float]:
    """The lower end, median and upper end of an equal-tailed interval."""
    if not 0 < interval < 1:
        raise InputError(f"interval is a probability between 0 and 1; got {interval}.")
    return [(1 - interval) / 2, 0.5, (1 + interval) / 2]


def table(draws: Mapping[str, np.ndarray], interval: float = 0.95) -> pd.DataFrame:
    levels = quantiles(interval)
    rows = [[x.mean(), x.std(ddof=1), *np.quantile(x, levels)] for x in draws.values()]
    return pd.DataFrame(rows, index=pd.Index(list(draws), name="quantity"), columns=list(COLUMNS))


def error_of_mean(of_each_batch: Any) -> float:
    """The Monte Carlo error of a figure, from its value in each of several runs of the draws."""
    return float(np.std(of_each_batch, ddof=1) / math.sqrt(len(of_each_batch)))


def as_json(summary: pd.DataFrame, absent: Iterable[str] = ()) -> dict[str, Any]:
    """The ``quantities`` entry. Every figure of an ``absent`` quantity is null."""
    found = {
        str(name): {key: float(row[key]) if math.isfinite(row[key]) else None for key in COLUMNS}
        for name, row in summary.iterrows()
    }
    return found | {name: dict.fromkeys(COLUMNS) for name in absent if name not in found}


def digits_for(value: float, spread: float) -> int:
    """Two or three: the last is worth at most a tenth of an interval ``spread`` wide."""
    if not (0 < abs(value) < math.inf and 0 < spread < math.inf):
        return 3
    return min(3, max(2, math.floor(math.log10(abs(value))) - math.floor(math.log10(spread)) + 2))


def rounded(value: float, digits: int = 3) -> str:
    """A number for people: a few significant digits, and no exponent in the usual range."""
    if not math.isfinite(value):
        return "–"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    value = float(f"{value:.{digits}g}")
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def with_error(value: float, error: float, digits: int = 3) -> str:
    """A number, followed by its Monte Carlo error if it has one."""
    return rounded(value, digits) + f" ± {rounded(error, 1)}" * bool(error > 0)


def whole_unit(unit: str) -> tuple[float, str]:
    """1000 and "t", from "1000 t"."""
    if not (match := _MULTIPLE.fullmatch(unit.strip())):
        return 1.0, unit
    words = match[1].lower()
    return _FACTORS.get(words) or 10.0 ** words.count("0"), match[2]


def amount(values: Any, unit: str, digits: int | None = 3) -> str:
    """A number or a range, with its unit; "1000 t" becomes tonnes. No ``digits`` keeps all."""
    factor, name = whole_unit(unit)
    numbers = [factor * x for x in np.atleast_1d(values)]
    shown = " to ".join(rounded(x, digits) if digits else f"{x:,.10g}" for x in numbers)
    return f"{shown} {'× ' * name[:1].isdigit()}{name}".strip()
