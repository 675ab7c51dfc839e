"""The time and memory of an age-structured fit, beside the recommended model's.

Each simulated stock is fitted in a new process, and then again with another seed, when its graph is
in the cache.
"""

import argparse
import time

import numpy as np
from common.markdown import print_heading, print_row
from common.options import add_count, add_only
from common.processes import in_new_process

import bayesfish as bf
from bayesfish.age_structured import LifeHistory, Survey, simulate

COD = LifeHistory(
    M=0.25, growth_rate=0.15, W_inf=15, age_at_maturity=4, age_at_selection=3, max_age=16
)
ROCKFISH = LifeHistory(M=0.06, growth_rate=0.08, W_inf=4, age_at_maturity=14, age_at_selection=11)
STOCKS = {"cod": (COD, 50), "rockfish": (ROCKFISH, 130)}
YEARS_OF_SURVEY, YEARS_OF_WEIGHTS = 35, 20


def measure(name: str, has_ages: bool, seed: int) -> tuple[float, float, bool]:
    """Seconds of processor time, the process's peak MB, and whether the fit converged."""
    import resource  # Windows has none, and the other studies must still load there.

    life, years = STOCKS[name]
    fishing = np.interp(range(years), [0, 0.7 * years, years], [0.05, 2.0, 0.8])
    survey = Survey(years=range(2021 - YEARS_OF_SURVEY, 2021))
    past = simulate(life, fishing, seed=1, surveys=[survey], catch_sd=0.05, first_year=2021 - years)
    errors = np.random.default_rng(1).lognormal(0, 0.1, YEARS_OF_WEIGHTS)
    kg = past.by_year["mean_weight"].iloc[-YEARS_OF_WEIGHTS:] * errors
    weights = bf.likelihoods.MeanWeight(kg.index, kg)
    model = bf.Model(life_history=life, likelihoods=[weights]) if has_ages else bf.Model()
    started = time.process_time()
    converged = model.fit(past.stock, seed=seed, progress=False).converged
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return time.process_time() - started, megabytes, converged


def add_options(parser: argparse.ArgumentParser) -> None:
    add_only(parser, STOCKS)
    add_count(parser, "--seeds", 2, "fits of each stock")


def run(options: argparse.Namespace) -> None:
    print_heading("Stock", "Seed", "Recommended", "With ages", "Ratio", "Peak memory", "Converged")
    for name in options.only or STOCKS:
        life, years = STOCKS[name]
        for seed in range(1, options.seeds + 1):
            plain, _, _ = in_new_process(measure, name, False, seed)
            seconds, megabytes, converged = in_new_process(measure, name, True, seed)
            label = f"{name}, {years} years and {len(life.ages)} ages"
            times = f"{plain:.0f} s", f"{seconds:.0f} s", f"{seconds / plain:.1f}"
            print_row(label, seed, *times, f"{megabytes:.0f} MB", converged)
