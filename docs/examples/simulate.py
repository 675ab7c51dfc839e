"""Write the inputs of the manual's two worked cases into this folder."""

from pathlib import Path

import numpy as np
import pandas as pd
import rdata

import bayesfish as bf
from bayesfish.age_structured import LifeHistory, Simulation, Survey, simulate

HERE = Path(__file__).resolve().parent


def write(name: str, table: pd.DataFrame, past: Simulation) -> None:
    truth = ", ".join(f"{key} {value:.5g}" for key, value in past.truth.items())
    path = HERE / name
    path.parent.mkdir(exist_ok=True)
    text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    path.write_text(f"# Simulated by simulate.py; not a real stock. True {truth}\n{text}")


def albacore() -> None:
    """The real example stock, as SPiCT's input list."""
    stock = bf.example("albacore")
    years = stock.years * 1.0
    inputs = {"obsC": stock.catch, "timeC": years, "obsI": stock.indices[0].values, "timeI": years}
    rdata.write_rds(HERE / "albacore.rds", inputs)


def tuna() -> None:
    life = LifeHistory(
        M=0.35, growth_rate=0.25, age_at_maturity=3.5, age_at_selection=2.5, sigma_recruitment=0.3
    )
    history = np.interp(range(45), [0, 20, 35, 44], [0.05, 0.7, 1.5, 1.3])
    surveys = [
        Survey("longline", sd=0.2, years=range(1985, 2026)),
        Survey("baitboat", sd=0.3, years=range(2005, 2026)),
    ]
    past = simulate(life, history, seed=1, surveys=surveys, catch_sd=0.05, first_year=1981)
    years = pd.Index(past.stock.years, name="year")
    series = {x.name: pd.Series(x.values / x.values.mean(), x.years) for x in past.stock.indices}
    cpue = pd.DataFrame(series, years).round(3)
    catch = pd.DataFrame({"catch": past.stock.catch.round()}, years)
    for name, table in {"catch": catch, "cpue": cpue, "se": cpue * 0 + [0.15, 0.25]}.items():
        write(f"tuna/{name}.csv", table.reset_index(), past)


if __name__ == "__main__":
    albacore()
    tuna()
