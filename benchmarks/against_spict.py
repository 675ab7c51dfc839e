"""Agreement with SPiCT 1.3.9, the time that Laplace's method saves, and Baltic cod.

python benchmarks/against_spict.py
"""

import time
import warnings
from pathlib import Path

import numpy as np

import bayesfish as bf

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FILES = DATA / "formats" / "spict"
RAY_PRIORS = {"extends": "spict", "alpha": False, "beta": False, "m": 2} | {
    "r": {"median": 0.22, "log_sd": 0.5},
    "sigma_process": {"median": 0.15, "log_sd": 0.5},
}
VARYING = [bf.effects.RandomWalk("MSY", mean_reverting=True)]
SHAPE = bf.production.PellaTomlinson(m={"median": 1.729, "log_sd": 0.542})


def show(name: str, fit: bf.Fit, biomass_year: int) -> None:
    def interval(draws: np.ndarray) -> str:
        return "{:.3g} ({:.3g}–{:.3g})".format(*np.quantile(draws, [0.5, 0.025, 0.975]))

    last, B_ratio = fit.scalars(), fit.posterior["B_over_B_MSY"].sel(year=biomass_year)
    cells = [name, *map(interval, (last["MSY"], B_ratio, last["F_over_F_MSY"]))]
    cells += [f"{bf.advice.ices_advice(fit)['catch']:.3g}", str(fit.converged)]
    print(f"| {' | '.join(cells)} |", flush=True)


def seconds(model: bf.Model, stock: bf.Stock, sampler: str) -> float:
    """Of processor time, once the graph is built."""
    times = []
    for seed in (1, 1, 2, 3):
        started = time.process_time()
        model.fit(stock, seed=seed, sampler=sampler, progress=False)
        times.append(time.process_time() - started)
    return float(np.median(times[1:]))


def main() -> None:
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    albacore, hake = bf.example("albacore"), bf.read_stock(DATA / "stocks" / "namibian-hake.csv")
    ray = bf.read_stock(FILES / "blonde-ray.txt")
    print("| | MSY | B/B_MSY | F/F_MSY | ICES rule | Converged |")
    for stock in (hake, albacore):
        model = bf.Model(priors="spict", reference="deterministic")
        show(stock.name, model.fit(stock, seed=1, sampler="laplace"), stock.years[-1])
    show(ray.name, bf.Model(priors=RAY_PRIORS).fit(ray, seed=1, sampler="laplace"), 2023)

    cod = bf.read_stock(FILES / "baltic-cod.txt", seasons=4)
    for name, model in {
        "recommended": bf.Model(),
        "schaefer": bf.Model("schaefer"),
        "weak priors, SPiCT's on the shape": bf.Model(SHAPE, priors="weak", effects=VARYING),
    }.items():
        fit = model.fit(cod, seed=1, progress=False)
        show(f"cod, {name}, overfishing {bf.status(fit)['overfishing']:.0%}", fit, 2018)

    for model in map(bf.Model, ("schaefer", "flexible")):
        for stock in (albacore, hake, ray, bf.read_stock(DATA / "stocks" / "bigeye")):
            ratio = seconds(model, stock, "laplace") / seconds(model, stock, "walnuts")
            print(f"{model.name}, {stock.name}: Laplace's method takes {ratio:.2f} of the time")


if __name__ == "__main__":
    main()
