"""How far the default model's answers have been from age-structured assessments.

A posterior takes the model to be right. The record adds to its log-SD the error that remained on
assessed stocks. ``benchmarks/track_record.py`` writes the figures.
"""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.model.problem import Problem
from bayesfish.model.spec import Specification

FIGURES = Path(__file__).with_suffix(".toml")
SHARE = 0.9
_Z = NormalDist().inv_cdf((1 + SHARE) / 2)
_FEWEST_INDEX_YEARS = 10
NO_RECORD = (
    "There is no track record for this model, priors and data: the intervals take the model to be "
    "right, and real errors are often larger."
)


def figures_for(problem: Problem) -> dict[str, Any] | None:
    """The record that applies, which the fit keeps. Only the default model has one."""
    is_default = problem.model.to_dict() == Specification().to_dict() and not problem.stock.priors
    if not is_default or len(set(problem.observations.year)) < _FEWEST_INDEX_YEARS:
        return None
    return tomllib.loads(FIGURES.read_text(encoding="utf-8"))


def widened(lower: Any, median: Any, upper: Any, extra_sd: float) -> dict[str, Any]:
    """The record's range and its chance of a value above 1, from a posterior's 90% interval."""
    sd = np.hypot(np.log(upper / lower) / (2 * _Z), extra_sd)
    return {
        "lower": median * np.exp(-_Z * sd),
        "median": median,
        "upper": median * np.exp(_Z * sd),
        "p_above_1": np.vectorize(NormalDist().cdf)(np.log(median) / sd)[()],
    }


def table(draws: Mapping[str, np.ndarray], figures: Mapping[str, Any]) -> pd.DataFrame:
    rows = {}
    for name, extra_sd in figures["extra_sd"].items():
        ends = np.quantile(draws[name], [(1 - SHARE) / 2, 0.5, (1 + SHARE) / 2])
        if ends[0] > 0:
            rows[name] = widened(ends[0], ends[1], ends[2], extra_sd)
            # Even the model's surest verdicts have been wrong this often.
            surest = figures["surest"].get(name, 1.0)
            rows[name]["p_above_1"] = np.clip(rows[name]["p_above_1"], 1 - surest, surest)
        else:  # With no catch, F is known to be zero.
            rows[name] = dict.fromkeys(["lower", "median", "upper", "p_above_1"], 0.0)
    rows["MSY"]["p_above_1"] = np.nan
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")


def described(figures: Mapping[str, Any] | None) -> str:
    if figures is None:
        return NO_RECORD
    return (
        f"Track record: on {figures['stocks']} stocks that also have a full assessment, its value "
        "fell within the record's wider range nine times in ten."
    )
