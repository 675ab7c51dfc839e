"""``bayesfish walleye``: run Jensen's simulator, and write a stock to assess."""

import argparse
import secrets
from pathlib import Path
from typing import Any

from bayesfish.cli.ypr import unsampled_summary
from bayesfish.core.files import json_bytes
from bayesfish.core.folders import ResultsFolder
from bayesfish.core.own_files import WALLEYE_FILES
from bayesfish.errors import InputError

_RECORD_OPTIONS = ("q", "catch_sd", "effort_sd")


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "walleye",
        help="run Jensen's walleye simulator, or simulate a stock to assess",
        description="Run the walleye simulator of Jensen 1991. Writes summary.json, and the "
        "trajectory, equilibria and check against Beverton and Holt as tables and figures.",
    )
    add = parser.add_argument
    add(
        "--variant",
        default="food-limited",
        metavar="NAME",
        help="food-limited (default), size-mortality, size-maturity or von-bertalanffy",
    )
    add("--f", type=float, default=0.0, help="fishing mortality in the trajectory (default: 0)")
    add("--years", type=int, default=150, metavar="N", help="of the trajectory (default: 150)")
    add(
        "--priors",
        type=Path,
        metavar="FILE",
        help="TOML file of values or priors; tables and figures use the priors' medians",
    )
    add("--draws", type=int, default=100, metavar="N", help="from the priors (default: 100)")
    add("--sensitivity", action="store_true", help="also write the sensitivity table")
    add("--seed", type=int, metavar="N")
    add("--out", type=Path, required=True, metavar="DIR", help="folder to write to")
    add = parser.add_argument_group("simulated stock").add_argument
    add(
        "--stock",
        action="store_true",
        help="also write simulated_stock.csv, for `bayesfish assess`, and the truth behind it",
    )
    add(
        "--effort",
        type=float,
        nargs="+",
        metavar="X",
        help="each year's effort; implies --stock (default: 25 years of overfishing and recovery)",
    )
    add("--q", type=float, metavar="X", help="catchability (default: 0.001)")
    add("--catch-sd", type=float, metavar="X", help="log-SD of catch records (default: 0.1)")
    add("--effort-sd", type=float, metavar="X", help="log-SD of effort records (default: 0.1)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    import numpy as np

    from bayesfish import plot, walleye
    from bayesfish.core import summaries
    from bayesfish.core.tables import csv_bytes
    from bayesfish.report.images import drawing, png_bytes
    from bayesfish.walleye.parameters import with_defaults

    folder = ResultsFolder(args.out, filter(None, [args.priors]))
    folder.check(["summary.json", *WALLEYE_FILES], replaces=["walleye"])
    seed = secrets.randbelow(2**31) if args.seed is None else args.seed
    priors = with_defaults(args.priors)
    medians = {name: float(prior.quantile(0.5)) for name, prior in priors.items()}
    population = walleye.Population(args.variant, parameters=medians)
    tables = {"trajectory": population.simulate(args.f, years=args.years)}
    simulated = _simulated_stock(population, args, seed)
    if args.sensitivity:
        tables["sensitivity"] = walleye.sensitivity(population)

    draws, notes = {}, ["Without food limitation fishing ends in extinction: there is no MSY."]
    if population.switches.food_limited:
        points = population.reference_points()
        notes = ["Yield still rises at F = 3, so MSY is absent."] if points.isna().any() else []
        draws = {str(name): np.full(2, value) for name, value in points.items()}
        F = np.linspace(0, np.fmin(3.5 * points["F_MSY"], 3), 36)
        tables["equilibrium"] = population.equilibrium(F)
        tables["beverton_holt"] = walleye.against_beverton_holt(
            population, F, recruits_at=np.round(F[[0, 10, 17]], 2)
        )
    if not all(prior.is_fixed for prior in priors.values()):
        sample = walleye.sample_reference_points(priors, args.variant, draws=args.draws, seed=seed)
        tables["draws"], notes = (
            sample.isel(chain=0, drop=True).to_dataframe(),
            sample.attrs["notes"],
        )
        draws = {str(name): x.to_numpy() for name, x in tables["draws"].items()}

    summary = summaries.table(draws)
    count = len(tables["draws"]) if "draws" in tables else 1
    record = unsampled_summary("simulated-walleye", args.variant, count) | {
        "quantities": summaries.as_json(summary, ["MSY", "F_MSY", "B_MSY", "K", "B_MSY_over_K"]),
        "truth": simulated.truth.to_dict() if simulated else None,
        "parameters": population.parameters,
        "seed": seed,
        "notes": notes,
    }
    figures = {
        "trajectory": plot.walleye_trajectory,
        "equilibrium": plot.walleye_equilibrium,
        "beverton_holt": plot.walleye_check,
    }
    files = {f"{name}.csv": csv_bytes(table, index=True) for name, table in tables.items()}
    with drawing():
        for name in figures.keys() & tables.keys():
            files[f"{name}.png"] = png_bytes(figures[name](tables[name]))
    if simulated:
        files["simulated_stock.csv"] = csv_bytes(simulated.stock.to_frame())
        files["true_history.csv"] = csv_bytes(simulated.history, index=True)
    folder.write("walleye", files | {"summary.json": json_bytes(record)})
    print(f"Simulated walleye, {args.variant}; weights in kg")
    if draws:
        shown = summary[["median", "lower", "upper"]] if count > 1 else summary["median"]
        print(shown.map(summaries.rounded).rename_axis(None).to_string())
    print(*(f"Note: {note}" for note in notes), f"Written to {args.out}", sep="\n")
    return 0


def _simulated_stock(population: Any, args: argparse.Namespace, seed: int) -> Any:
    from bayesfish.core.checked import positive
    from bayesfish.walleye.fishery import CATCHABILITY, rise_and_fall, simulate_stock

    options = {name: vars(args)[name] for name in _RECORD_OPTIONS if vars(args)[name] is not None}
    effort = args.effort
    if effort is None and not args.stock:
        if options:
            raise InputError("--q, --catch-sd and --effort-sd need --stock or --effort.")
        return None
    if effort is None:
        q = positive("q", options.get("q", CATCHABILITY))
        effort = rise_and_fall(25) * population.reference_points()["F_MSY"] / q
    return simulate_stock(population, effort, seed=seed, **options)
