"""Blonde ray and Baltic cod from SPiCT's own files, one difference at a time.

python benchmarks/against_spict.py [NAME...]
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

import bayesfish as bf

FILES = Path(__file__).resolve().parents[2] / "shared" / "data" / "formats" / "spict"
RAY_PRIORS = {
    "extends": "weak",
    "r": {"median": 0.22, "log_sd": 0.5},
    "sigma_process": {"median": 0.15, "log_sd": 0.5},
}
ANY_START = {"initial_depletion": {"flat": "log", "lower": 0.01, "upper": 2.0}}
VARYING = [bf.effects.RandomWalk("MSY", mean_reverting=True)]
SHAPE = bf.production.PellaTomlinson(m={"median": 1.729, "log_sd": 0.542})


def models() -> dict[str, tuple[bf.Model, bf.Stock]]:
    ray = bf.read_stock(FILES / "blonde-ray.txt")
    cod = bf.read_stock(FILES / "baltic-cod.txt", seasons=4)
    return {
        "ray": (bf.Model(), ray),
        "ray-priors": (bf.Model(priors=RAY_PRIORS), ray),
        "ray-start": (bf.Model(priors=RAY_PRIORS | ANY_START), ray),
        "ray-stochastic": (bf.Model(priors=RAY_PRIORS | ANY_START, reference="stochastic"), ray),
        "cod": (bf.Model(), cod),
        "cod-varying": (bf.Model(effects=VARYING), cod),
        "cod-priors": (bf.Model(SHAPE, priors="weak", effects=VARYING), cod),
    }


def main() -> None:
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    every = models()
    for name in sys.argv[1:] or every:
        (model, stock), started = every[name], time.perf_counter()
        fit = model.fit(stock, seed=1, progress=False)
        print(f"\n{name}: {time.perf_counter() - started:.0f} s. {fit.convergence}")
        # SPiCT gives the biomass at the end of the last catch year, and F during it.
        last, end = (fit.posterior.sel(year=stock.years[-1] + n) for n in (0, 1))
        shown = [last["MSY"], end["biomass"], end["B_over_B_MSY"], last["F_over_F_MSY"]]
        for draws in shown + [last[x] for x in ("average_MSY", "initial_depletion") if x in last]:
            print(f"  {draws.name}: {np.quantile(draws, [0.025, 0.5, 0.975]).round(2)}")
        advice = bf.advice.ices_advice(fit)
        print(f"  ICES rule for {advice.name}: {advice['catch']:.3g}")
        table = bf.check(fit, peels=0, leave_out=False).query("status == 'fail'")
        print("  Failed:", *(table["check"] + " " + table["series"] + ";"), flush=True)


if __name__ == "__main__":
    main()
