"""How often the tests of the catch's one-step residuals warn, on sound and on faulty stocks."""

import argparse

import numpy as np
from common.markdown import print_heading, print_row
from common.options import add_count
from simulators.euler_stock import PRIORS, simulate

import bayesfish as bf

YEARS = 30
TESTS = ("bias", "autocorrelation", "normality")
CASES = [
    ("none", "laplace", 100),
    ("none", "walnuts", 40),
    ("F in ten-year cycles", "laplace", 30),
    ("one catch three times too high", "laplace", 30),
]


def stock_with(fault: str, seed: int) -> bf.Stock:
    rng = np.random.default_rng(seed)
    cycles = np.exp(0.8 * np.sin(2 * np.pi * np.arange(YEARS) / 10))
    truth = simulate(rng, YEARS, pressure=cycles if "cycles" in fault else None)
    catch = truth.reported_catch(rng)
    catch[rng.integers(1, YEARS)] *= 3 if "too high" in fault else 1
    survey = bf.Index("survey", truth.years, truth.index(rng, 0.5), timing=0.5)
    return bf.Stock(truth.years, catch, indices=[survey])


def add_options(parser: argparse.ArgumentParser) -> None:
    add_count(parser, "--stocks", 100, "the most for any case")


def run(options: argparse.Namespace) -> None:
    model = bf.Model("schaefer", priors=PRIORS, fishing="random-walk")
    print_heading("Fault", "Sampler", "Stocks", "Mean", "SD", *map(str.capitalize, TESTS))
    for fault, sampler, full_count in CASES:
        count = min(full_count, options.stocks)
        fits = (
            model.fit(stock_with(fault, seed), seed=1, sampler=sampler, progress=False)
            for seed in range(count)
        )
        results = [bf.checks.one_step_ahead(fit) for fit in fits]
        residuals = np.concatenate([result["catch_residual"] for result in results])
        shares = [np.mean([x[f"catch_p_{test}"] < 0.05 for x in results]) for test in TESTS]
        moments = f"{residuals.mean():.2f}", f"{residuals.std():.2f}"
        print_row(fault, sampler, count, *moments, *(f"{x:.0%}" for x in shares))
