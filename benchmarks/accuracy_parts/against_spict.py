"""Agreement with SPiCT 1.3.9, the time that Laplace's method saves, and Baltic cod."""

import argparse
import time

import numpy as np
from common.data import real_data, stock_path
from common.markdown import print_heading, print_row
from common.options import add_only

import bayesfish as bf

COLUMNS = ("", "MSY", "B/B_MSY", "F/F_MSY", "ICES rule", "Converged")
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
    print_row(*cells)


def seconds(model: bf.Model, stock: bf.Stock, sampler: str) -> float:
    """Of processor time, once the graph is built."""
    times = []
    for seed in (1, 1, 2, 3):
        started = time.process_time()
        model.fit(stock, seed=seed, sampler=sampler, progress=False)
        times.append(time.process_time() - started)
    return float(np.median(times[1:]))


def yearly_stocks() -> list[bf.Stock]:
    """Albacore, hake and blonde ray."""
    files = stock_path("hake"), real_data("formats", "spict", "blonde-ray.txt")
    return [bf.example("albacore"), *map(bf.read_stock, files)]


def agreement() -> None:
    albacore, hake, ray = yearly_stocks()
    print_heading(*COLUMNS)
    for stock in (hake, albacore):
        model = bf.Model(priors="spict", reference="deterministic")
        show(stock.name, model.fit(stock, seed=1, sampler="laplace"), stock.years[-1])
    show(ray.name, bf.Model(priors=RAY_PRIORS).fit(ray, seed=1, sampler="laplace"), 2023)


def baltic_cod() -> None:
    cod = bf.read_stock(real_data("formats", "spict", "baltic-cod.txt"), seasons=4)
    print_heading(*COLUMNS)
    for name, model in {
        "recommended": bf.Model(),
        "schaefer": bf.Model("schaefer"),
        "weak priors, SPiCT's on the shape": bf.Model(SHAPE, priors="weak", effects=VARYING),
    }.items():
        fit = model.fit(cod, seed=1, progress=False)
        show(f"cod, {name}, overfishing {bf.status(fit)['overfishing']:.0%}", fit, 2018)


def time_saved() -> None:
    stocks = [*yearly_stocks(), bf.read_stock(stock_path("bigeye"))]
    print_heading("Model", "Stock", "Time of Laplace's method over sampling's")
    for model in map(bf.Model, ("schaefer", "flexible")):
        for stock in stocks:
            ratio = seconds(model, stock, "laplace") / seconds(model, stock, "walnuts")
            print_row(model.name, stock.name, f"{ratio:.2f}")


PARTS = {"agreement": agreement, "cod": baltic_cod, "time": time_saved}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_only(parser, PARTS)


def run(options: argparse.Namespace) -> None:
    for name in options.only or PARTS:
        PARTS[name]()
