"""Follow bayesfish's own advice for 30 years on simulated, age-structured stocks.

Each of five life histories meets each of eight histories of fishing twice. Forty of those stocks
serve to tune the precautionary rule, and the other forty to score it. Reassessments are quick ones.
``agreement`` sets their advice beside that of full fits, and ``sampled`` follows a quarter of the
stocks with the package's own reassessments too.
"""

import argparse
import functools
import gc
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy_parts.simulated import HISTORIES, SPECIES, simulations
from common.markdown import print_frame
from common.options import add_count, add_every, add_workers
from common.processes import in_processes

import bayesfish as bf
from bayesfish.advice import HockeyStick, ICESRule, PrecautionaryRule, PStarRule
from bayesfish.mse import Stress
from closed_loop_parts.quick_reassessment import QuickReassessment

YEARS = 30
CANDIDATES = {
    f"{limit} to {trigger} B_MSY, {target} F_MSY, percentile {percentile}": (
        HockeyStick(limit=limit, trigger=trigger, target=target, percentile=percentile),
        Stress(),
    )
    for (limit, trigger), (target, percentile) in itertools.product(
        [(0.3, 1.0), (0.3, 1.5), (0.5, 1.25)], [(0.8, 35), (1.0, 35), (1.0, 50)]
    )
}
SCORED = {
    "Precautionary": (PrecautionaryRule(), Stress()),
    "ICES": (ICESRule(), Stress()),
    "P*": (PStarRule(), Stress()),
    "Precautionary, productivity 0.7": (PrecautionaryRule(), Stress(productivity=0.7)),
    "Precautionary, creep 0.02": (PrecautionaryRule(), Stress(creep=0.02)),
    "Precautionary, unreported 0.2": (PrecautionaryRule(), Stress(unreported=0.2)),
}


def first_fit(stock: bf.Stock, cache: Path) -> bf.Fit:
    path = cache / f"{stock.name}-flexible.nc"
    if not path.is_file():
        bf.Model().fit(stock, seed=1, draws=500, escalate=False).save(path)
    return bf.load(path)


def followed(past: object, rule: object, seed: int, stress: Stress | None = None) -> dict:
    options = {"years": YEARS, "replicates": 1, "seed": seed, "workers": 1, "stress": stress}
    found = bf.mse.run(past, [rule], **options).performance().iloc[0]
    below = 1 - found["p_above_0.3_B_MSY"]
    return {
        "yield": found["catch_over_MSY"],
        "below 0.5": 1 - found["p_above_0.5_B_MSY"],
        "below 0.3": below,
        "the same, if it starts above 0.5": below if past.truth["B_over_B_MSY"] >= 0.5 else np.nan,
        "closed": found["p_closed"],
        "fallbacks": found["fallbacks"] / 10,
    }


def over_futures(past: object, rule_for: object, seeds: range, stress: Stress | None) -> pd.Series:
    return pd.DataFrame(followed(past, rule_for(seed), seed, stress) for seed in seeds).mean()


def under_each(rules: dict, number: int, past: object, options: argparse.Namespace) -> dict:
    fit, seeds = first_fit(past.stock, options.cache), range(number, 1000 * options.futures, 1000)
    return {
        name: over_futures(past, functools.partial(QuickReassessment, fit, rule), seeds, stress)
        for name, (rule, stress) in rules.items()
    }


def with_jabba(number: int, past: object, options: argparse.Namespace) -> dict:
    """By short runs, since the filter cannot follow so stiff a model."""
    rule = bf.mse.Reassess(PrecautionaryRule(), bf.Model(priors="jabba", min_index_sd=0.1))
    seeds = range(number, 1000 * options.futures, 1000)
    return {"Precautionary, JABBA's model": over_futures(past, lambda seed: rule, seeds, None)}


def agreement(number: int, past: object, options: argparse.Namespace) -> dict:
    """The quick advice less a full fit's, over the true MSY, in a year from 6 to 27 of the loop."""
    rule = PrecautionaryRule()
    quick = QuickReassessment(first_fit(past.stock, options.cache), rule, number)
    followed(past, quick, number)
    data, catch = quick.seen[1 + number // 2 % 8]
    full = bf.Model().fit(data.stock, seed=1, draws=250, escalate=False)
    future = bf.project(full, scenarios=[rule], years=1, intermediate=data.previous_catch)
    difference = (catch - bf.advice.scenario_table(future)["catch"].item()) / past.truth["MSY"]
    return {"Quick less full": pd.Series({"difference": difference, "its size": abs(difference)})}


def sampled(number: int, past: object, options: argparse.Namespace) -> dict:
    rule = PrecautionaryRule()
    quick = QuickReassessment(first_fit(past.stock, options.cache), rule, number)
    both = {"Quick": quick, "Short runs": rule}
    return {name: pd.Series(followed(past, one, number)) for name, one in both.items()}


TASKS = {
    "tune": functools.partial(under_each, CANDIDATES),
    "score": functools.partial(under_each, SCORED),
    "jabba": with_jabba,
    "agreement": agreement,
    "sampled": sampled,
}


def of_one_stock(numbered: tuple[int, object], options: argparse.Namespace) -> pd.DataFrame:
    gc.set_threshold(100_000)
    return pd.DataFrame(TASKS[options.task](*numbered, options)).T.rename_axis("rule")


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("task", choices=TASKS)
    add_count(parser, "--futures", 5, "for each stock")
    add_every(parser)
    add_workers(parser)
    parser.add_argument("--cache", type=Path, default=Path("out/own_advice"), metavar="DIR")


def run(options: argparse.Namespace) -> None:
    options.cache.mkdir(parents=True, exist_ok=True)
    history, late, species = np.indices((len(HISTORIES), 2, len(SPECIES))).reshape(3, -1)
    is_chosen = ((history + species) % 2 == late) != (options.task == "tune")
    stocks = list(itertools.compress(enumerate(simulations()), is_chosen))
    stocks = stocks[:: {"sampled": 4}.get(options.task, 1) * options.every]
    tables = in_processes(functools.partial(of_one_stock, options=options), stocks, options.workers)
    by_rule = pd.concat(list(tables)).groupby("rule", sort=False)
    print(f"Means over {len(stocks)} stocks, with standard errors. Catches are over MSY.")
    errors = by_rule.sem().map(lambda x: f" ± {100 * x:.1f}")
    print_frame(by_rule.mean().map("{:.1%}".format) + errors)
