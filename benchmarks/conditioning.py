"""Whether the age-structured operating model, given the right life history, finds the truth.

python benchmarks/conditioning.py [--every N]
"""

import argparse

import numpy as np
import pandas as pd
from accuracy_parts.simulated import simulations
from measuring import in_two_processes

import bayesfish as bf


def scored(past: bf.age_structured.Simulation) -> pd.DataFrame:
    truth = pd.Series(past.truth)
    found = bf.mse.AgeStructured(past.stock, past.life_history).summary().loc[truth.index]
    covers = (found["lower"] <= truth) & (truth <= found["upper"])
    return pd.DataFrame({"error": np.log(found["median"] / truth).abs(), "covers": covers})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=6, metavar="N", help="of the 80 simulations")
    stocks = simulations()[1 :: parser.parse_args().every]
    groups = pd.concat(in_two_processes(scored, stocks)).groupby(level=0)
    print(
        f"{len(stocks)} simulated stocks: median absolute log error, and 95% intervals that cover"
    )
    print(groups.agg({"error": "median", "covers": "sum"}).round(2))


if __name__ == "__main__":
    main()
