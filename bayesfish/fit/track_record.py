"""How often a model's intervals have held the value of a full, age-structured assessment.

``benchmarks/accuracy.py track-record`` writes the figures, and a fit keeps those of its own model.
"""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.fishing import RandomWalk, Reverting
from bayesfish.likelihoods import MeanWeight
from bayesfish.model import flexible
from bayesfish.model.problem import Problem
from bayesfish.observation import AR1

FIGURES = Path(__file__).with_suffix(".toml")
SHARE = 0.9
_Z = NormalDist().inv_cdf((1 + SHARE) / 2)
_FEWEST_INDEX_YEARS = 10


def _every_record() -> dict[str, Any]:
    return tomllib.loads(FIGURES.read_text(encoding="utf-8"))


def figures_for(problem: Problem) -> dict[str, Any] | None:
    """The record of the model's structure, whatever its priors. It needs an index to speak of."""
    model = problem.model
    if len(set(problem.observations.year)) < _FEWEST_INDEX_YEARS or model.process is None:
        return None
    if model.priors.extends_spict:
        return None
    if model.is_flexible and isinstance(model.observation, AR1):
        name = flexible.NAME
    elif problem.index_names and any(isinstance(x, MeanWeight) for x in model.likelihoods):
        name = model.name  # Only the age-structured model takes them, and its record is with them.
    elif model.name != "schaefer" or model.effects or isinstance(model.fishing, Reverting):
        return None
    else:
        name = "schaefer" if isinstance(model.fishing, RandomWalk) else "jabba"
    return {"model": name, **_every_record()[name]}


def is_trusted(figures: Mapping[str, Any] | None) -> bool:
    """Whether the record is good enough to call anything very likely."""
    return figures is not None and figures.get("model") == flexible.NAME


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
    # Release 0.2.0 kept no coverage with a fit, and only its Schaefer model had a record.
    own = figures if figures and "held" in figures else _every_record()["schaefer"]
    B, F, MSY = (f"{own['held'][name]:.0%}" for name in ("B_over_B_MSY", "F_over_F_MSY", "MSY"))
    held = (
        f"90% intervals held a full assessment's B/B_MSY for {B}, its F/F_MSY for {F} and its MSY "
        f"for {MSY}"
    )
    stocks = f"{own['stocks']} stocks with real surveys"
    if figures is None:
        return f"This fit has no track record, but of {stocks}, a plain Schaefer model's {held}."
    whose = "with JABBA's priors, this model's" if own.get("model") == "jabba" else "this model's"
    return f"Track record: of {stocks}, {whose} {held}."
