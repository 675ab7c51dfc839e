"""Compare designs of the default priors, cross-validated by species, without refitting.

python benchmarks/prior_designs.py [--cache DIR]

It reweights the draws of the default model that accuracy.py has cached. A design much wider than
the default leaves few effective draws, and its row is then rough.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy_parts import real
from accuracy_parts.cases import QUANTITIES, Case
from accuracy_parts.learning import default_priors, species_figures

import bayesfish as bf
from bayesfish.priors.species import priors_from

DRAWN_AS = {"F_over_F_MSY[mean]": "mean_F"}
COMPARED = ["MSY", "F_MSY", "initial_depletion", "sigma_process", "sigma_F", *DRAWN_AS]
LARGEST_WEIGHT = 0.02


def knowing(case: Case, key: str) -> dict:
    learned, value = species_figures(case.fold), getattr(case, key)
    known = {key: value} if value in learned[key]["median"] else {}
    return default_priors(case.fold) | priors_from(known, learned)


def with_class_of_cmsy(case: Case) -> dict:
    named = bf.priors.load(f"{case.resilience}-resilience") if case.resilience else {}
    return default_priors(case.fold) | {name: named[name] for name in named if name == "F_MSY"}


DESIGNS = {
    "default": lambda case: default_priors(case.fold),
    "no early catch": lambda case: default_priors(case.fold, by_early_catch=False),
    "no prior on mean F": lambda case: (
        default_priors(case.fold) | {"F_over_F_MSY": {"mean": {"median": 1, "log_sd": 100}}}
    ),
    "with order": lambda case: knowing(case, "order"),
    "with resilience": lambda case: knowing(case, "resilience"),
    "with CMSY's resilience range": with_class_of_cmsy,
}


def log_prior(priors: dict, catch: np.ndarray, draws: dict) -> np.ndarray:
    loaded, total = bf.priors.load(priors), 0.0
    for name in COMPARED:
        mu, sigma = loaded[name].for_catch(catch).in_units(catch[catch > 0].mean()).parameters
        total = total - 0.5 * ((draws[DRAWN_AS.get(name, name)] - mu) / sigma) ** 2
    return total


def scores(design: str, cache: Path) -> dict[str, float]:
    rows = []
    for trial in real.assessed():
        case = trial.case
        draws = dict(np.load(cache / "assessed" / "default" / f"{trial.name}.npz"))
        new, old = (
            log_prior(DESIGNS[x](case), case.stock.catch, draws) for x in (design, "default")
        )
        weights = np.exp(new - old - (new - old).max())
        weights = np.minimum(weights / weights.sum(), LARGEST_WEIGHT)
        medians = {
            name: np.quantile(draws[name], 0.5, weights=weights, method="inverted_cdf")
            for name in trial.truth
        }
        row = {name: medians[name] - np.log(value) for name, value in trial.truth.items()}
        alarm, bad = medians.get("F_over_F_MSY", -1) > 0, trial.truth.get("F_over_F_MSY", 0) > 1
        row |= {"missed": bad and not alarm, "false alarms": alarm and not bad}
        rows.append(row | {"effective draws": weights.sum() ** 2 / (weights**2).sum()})
    table = pd.DataFrame(rows)
    found = table[[*QUANTITIES, "effective draws"]].abs().median().to_dict()
    return found | table[["missed", "false alarms"]].sum().to_dict()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, default=Path("out/accuracy"), metavar="DIR")
    folder = parser.parse_args().cache
    print(pd.DataFrame({name: scores(name, folder) for name in DESIGNS}).T.round(3).to_string())
