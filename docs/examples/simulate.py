"""Write the simulated stocks of the manual's two worked cases into this folder."""

from pathlib import Path

import numpy as np
import pandas as pd

from bayesfish.age_structured import LifeHistory, Simulation, Survey, simulate

HERE = Path(__file__).resolve().parent


def write(name: str, table: pd.DataFrame, past: Simulation) -> None:
    truth = ", ".join(f"{key} {value:.5g}" for key, value in past.truth.items())
    path = HERE / name
    path.parent.mkdir(exist_ok=True)
    text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    path.write_text(f"# Simulated by simulate.py; not a real stock. True {truth}\n{text}")


def flatfish() -> None:
    life = LifeHistory(
        M=0.2, growth_rate=0.2, age_at_maturity=4, age_at_selection=3, sigma_recruitment=0.4, B0=3e4
    )
    history = np.interp(range(35), [0, 15, 22, 28, 34], [0.2, 2.0, 2.0, 1.0, 0.8])
    survey = Survey(sd=0.2, years=range(2000, 2026), timing=0.25)
    past = simulate(life, history, seed=1, surveys=[survey], catch_sd=0.05, first_year=1991)
    years, index = past.stock.years, past.stock.indices[0]
    times = index.years + index.timing
    catch = {
        "time_start": years,
        "time_end": years + 1,
        "fleet": 1,
        "obs": past.stock.catch.round(),
    }
    seen = {
        "time_start": times,
        "time_end": times,
        "fleet": 2,
        "obs": (index.values / 100).round(1),
    }
    rows = [pd.DataFrame(catch | {"stdevfac": np.where(years < 1996, 2, 1)}), pd.DataFrame(seen)]
    write("flatfish.txt", pd.concat(rows).fillna(1), past)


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
    flatfish()
    tuna()
