"""Follow bayesfish's own advice for 30 years on simulated, age-structured stocks.

python benchmarks/own_advice.py [--all] [--replicates N] [--keep DIR]

By default each of five life histories meets each of eight histories of fishing once.
"""

import argparse
import functools
import gc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy_parts.simulated import HISTORIES, SPECIES, simulations
from measuring import in_two_processes

import bayesfish as bf

YEARS, LATER = 30, 10
HEADLINE = "Largest catch, default"


def rules() -> dict[str, tuple[object, int]]:
    """Each with its years between decisions."""
    ices, largest = bf.advice.ICESRule(), bf.mse.LargestCatch()
    return {
        "ICES rule, default": (ices, 3),
        "ICES rule, JABBA's model": (
            bf.mse.Reassess(ices, bf.Model(priors="jabba", min_index_sd=0.1)),
            3,
        ),
        "ICES rule, old default": (
            bf.mse.Reassess(ices, bf.Model(fishing="known", priors="weak")),
            3,
        ),
        HEADLINE: (largest, 3),
        "Largest catch, 80% green": (bf.mse.LargestCatch(0.8), 3),
        "Largest catch, held ten years": (largest, 10),
        "ICES rule, perfect information": (bf.mse.PerfectInformation(ices), 3),
    }


def followed(numbered: tuple[int, object], replicates: int, keep: Path | None) -> pd.DataFrame:
    warnings.simplefilter("ignore", bf.AssessmentWarning)
    gc.set_threshold(100_000)
    (seed, past), rows = numbered, {}
    options = {"years": YEARS, "replicates": replicates, "seed": seed, "workers": 1}
    for name, (rule, interval) in rules().items():
        folder = keep and keep / str(seed)
        result = bf.mse.run(past, [rule], interval=interval, keep=folder, **options)
        whole = result.performance().iloc[0]
        later = result.performance(years=(result.years[LATER], result.years[-1])).iloc[0]
        rows[name] = {
            "starts low": past.truth["B_over_B_MSY"] < 0.5,
            "yield": whole["catch_over_MSY"],
            "below 0.5": 1 - whole["p_above_0.5_B_MSY"],
            "below 0.3": 1 - whole["p_above_0.3_B_MSY"],
            "later below 0.3": 1 - later["p_above_0.3_B_MSY"],
            "green": whole["p_green"],
            "change": whole["catch_change"],
            "closed": whole["p_closed"],
            "fallbacks": whole["fallbacks"] / max(whole["reassessments"], 1),
        }
    print(past.stock.name, flush=True)
    return pd.DataFrame(rows).T.astype(float).rename_axis("rule")


def shown(groups: object) -> str:
    mean, error = groups.mean(), groups.sem()
    return (mean.map("{:.1%}".format) + error.map(lambda x: f" ± {100 * x:.1f}")).to_string()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="all 80 stocks, not 40")
    parser.add_argument("--replicates", type=int, default=1, metavar="N", help="for each stock")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="to resume from")
    args = parser.parse_args()
    history, late, species = np.indices((len(HISTORIES), 2, len(SPECIES))).reshape(3, -1)
    chosen = args.all | ((history + species) % 2 == late)
    stocks = [pair for pair, wanted in zip(enumerate(simulations()), chosen, strict=True) if wanted]
    work = functools.partial(followed, replicates=args.replicates, keep=args.keep)
    table = pd.concat(dict(enumerate(in_two_processes(work, stocks))), names=["stock"])
    is_low = table.pop("starts low") > 0
    print("Means over stocks, with standard errors. Yield is over MSY; the rest are of years.")
    for title, part in (
        ("Above or below", table),
        ("Starting above", table[~is_low]),
        ("Below", table[is_low]),
    ):
        print(f"\n{title} 0.5 B_MSY, {len(part) // len(rules())} stocks")
        print(shown(part.groupby("rule", sort=False)))
    print(f"\nPaired differences from “{HEADLINE}”")
    print(shown((table - table.xs(HEADLINE, level="rule")).groupby("rule", sort=False)))


if __name__ == "__main__":
    main()
