"""How often the tests of the catch's one-step residuals warn, on sound stocks and on faulty ones.

python benchmarks/catch_residuals.py
"""

import warnings

import numpy as np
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


def main() -> None:
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    model = bf.Model("schaefer", priors=PRIORS, fishing="random-walk")
    print("| Fault | Sampler | Stocks | Mean | SD | Bias | Autocorrelation | Normality |")
    for fault, sampler, count in CASES:
        fits = (
            model.fit(stock_with(fault, seed), seed=1, sampler=sampler, progress=False)
            for seed in range(count)
        )
        results = [bf.checks.one_step_ahead(fit) for fit in fits]
        residuals = np.concatenate([result["catch_residual"] for result in results])
        shares = [np.mean([x[f"catch_p_{test}"] < 0.05 for x in results]) for test in TESTS]
        cells = [fault, sampler, str(count), f"{residuals.mean():.2f}", f"{residuals.std():.2f}"]
        print(f"| {' | '.join([*cells, *(f'{share:.0%}' for share in shares)])} |", flush=True)


if __name__ == "__main__":
    main()
