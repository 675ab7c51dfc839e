"""Write the default priors, from the assessed stocks of the RAM Legacy database and ICES."""

import argparse
import json
from pathlib import Path

from common.data import ROOT

from accuracy_parts.learning import default_priors, flexible_priors, species_figures

HEADING = "# Written by `benchmarks/accuracy.py priors`.\n"
SOURCE = (
    "166 assessed stocks from the RAM Legacy Stock Assessment Database (Ricard et al. 2012) and "
    "ICES. Parameters that they say nothing of keep the priors of the set weak."
)
DESCRIPTION = "What age-structured assessments have found, for a stock of which little is known."
NOTES = {
    "MSY": "Assessed MSY over the mean catch, which predicts it better than the largest does.",
    "F_MSY": "Assessed MSY over B_MSY. Sharpen it with what is known of the species.",
    "initial_depletion": (
        "Half the assessed B/B_MSY in the first year, which is lower where the first catches are "
        "already large. Assessed spawning biomass can be well over twice B_MSY, so this can be "
        "above 1."
    ),
    "F_over_F_MSY.mean": (
        "Assessed F/F_MSY, averaged over the years. It is higher where the first catches are "
        "already large, and it keeps the stock from passing for a huge one that is hardly fished."
    ),
    "sigma_process": (
        "The scatter of assessed log biomass about the best-fitting Schaefer curve. It is "
        "narrower than the spread among stocks, lest process error explain a decline in place of "
        "the fishing."
    ),
    "sigma_F": "The SD of the yearly change in assessed log F.",
}
FLEXIBLE = "The priors of the recommended model, and of any model whose F reverts to a level."
FLEXIBLE_NOTES = {name: note for name, note in NOTES.items() if name != "F_over_F_MSY.mean"} | {
    "initial_depletion": "The assessed B/B_MSY in the first year, times B_MSY/K at the median m.",
    "depletion.all": (
        "About the lowest that any assessed stock has been. Without it, years that have no index "
        "can be explained by a fall to almost nothing and a recovery."
    ),
    "m": "From the meta-analysis of Thorson et al. (2012). Fox has 1 and Schaefer has 2.",
}


def as_toml(name: str, table: dict) -> str:
    plain = {key: value for key, value in table.items() if not isinstance(value, dict)}
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in plain.items())
    inner = (as_toml(f"{name}.{key}", table[key]) for key in table if key not in plain)
    return f"\n[{name}]\n{lines}" * bool(plain) + "".join(inner)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=ROOT / "priors",
        metavar="DIR",
        help="by default the shipped one",
    )


def run(options: argparse.Namespace) -> None:
    priors = dict(default_priors())
    (options.out / "species").mkdir(parents=True, exist_ok=True)
    priors["F_over_F_MSY.mean"] = priors.pop("F_over_F_MSY")["mean"]
    about = f"{HEADING}description = {json.dumps(DESCRIPTION)}\nsource = {json.dumps(SOURCE)}\n"
    tables = [as_toml(name, priors[name] | {"note": note}) for name, note in NOTES.items()]
    (options.out / "default.toml").write_text(about + "".join(tables))
    about = f'{HEADING}fishing = "reverting"\ndescription = {json.dumps(FLEXIBLE)}\n'
    priors = flexible_priors() | {"depletion.all": flexible_priors()["depletion"]["all"]}
    tables = [as_toml(k, priors[k] | {"note": x}) for k, x in FLEXIBLE_NOTES.items()]
    (options.out / "flexible.toml").write_text(
        f"{about}source = {json.dumps(SOURCE)}\n{''.join(tables)}"
    )
    groups = [as_toml(name, table) for name, table in species_figures().items()]
    about = f"{HEADING}source = {json.dumps(SOURCE.partition('. P')[0] + '.')}\n"
    (options.out / "species" / "assessed.toml").write_text(about + "".join(groups))
