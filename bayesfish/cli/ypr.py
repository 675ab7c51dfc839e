"""``bayesfish ypr``: yield per recruit from a life history."""

import argparse
from pathlib import Path
from typing import Any

from bayesfish.core.files import json_bytes
from bayesfish.core.folders import ResultsFolder
from bayesfish.core.own_files import YPR_FILES

_PARAMETERS = {
    "--w-inf": ("W_inf", "asymptotic weight; yields are in its unit"),
    "--k": ("K", "growth coefficient, per year"),
    "--t0": ("t0", "age of no size, years"),
    "--m": ("M", "natural mortality, per year"),
    "--tr": ("t_r", "age at recruitment, years"),
    "--tc": ("t_c", "age at first capture, years"),
    "--t-max": ("t_max", "oldest age, years (default: none)"),
}


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "ypr",
        help="yield per recruit, F_max and F_0.1 from a life history",
        description="Beverton and Holt's yield per recruit. Each parameter is given as a number, "
        "or as a prior in --priors under the name that follows its option. Writes summary.json, "
        "summary.csv, per_recruit.csv and two figures.",
    )
    for flag, (name, meaning) in _PARAMETERS.items():
        parser.add_argument(flag, dest=name, type=float, metavar=name, help=meaning)
    parser.add_argument("--priors", type=Path, metavar="FILE", help="TOML file of priors")
    parser.add_argument("--draws", type=int, default=4000, metavar="N", help="from the priors")
    parser.add_argument("--seed", type=int, metavar="N")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder to write to")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.core import summaries
    from bayesfish.core.tables import csv_bytes
    from bayesfish.per_recruit import DynamicPool
    from bayesfish.plot import yield_isopleths, yield_per_recruit
    from bayesfish.report.images import drawing, png_bytes

    folder = ResultsFolder(args.out, filter(None, [args.priors]))
    folder.check(["summary.json", *YPR_FILES], replaces=["ypr"])
    given = {name: getattr(args, name) for name, _ in _PARAMETERS.values()}
    pool = DynamicPool(**given, priors=args.priors, draws=args.draws, seed=args.seed)
    summary, draws = pool.summary(), pool.posterior.sizes["draw"]
    record = unsampled_summary(None, "dynamic-pool", draws) | {
        "quantities": summaries.as_json(summary),
        "probability_of_peak": pool.probability_of_peak,
        "seed": pool.seed if draws > 1 else None,
        "notes": list(pool.notes),
    }
    curves = pool.per_recruit(pool.usual_F()).quantile(summaries.quantiles(0.95), ("chain", "draw"))
    table = curves.assign_coords(quantile=["lower", "median", "upper"]).to_dataframe(
        ["F", "quantile"]
    )
    with drawing():
        files = {
            "summary.csv": csv_bytes(summary, index=True),
            "per_recruit.csv": csv_bytes(table, index=True),
            "yield_per_recruit.png": png_bytes(yield_per_recruit(pool)),
            "isopleths.png": png_bytes(yield_isopleths(pool)),
            "summary.json": json_bytes(record),
        }
    folder.write("ypr", files)
    print(pool, f"Written to {args.out}", sep="\n")
    return 0


def unsampled_summary(stock: str | None, model: str, draws: int) -> dict[str, Any]:
    """The head of summary.json where draws are independent, and so have no chains to judge."""
    from bayesfish.core.summaries import FORMAT

    diagnostics = dict.fromkeys(("max_rhat", "min_ess_bulk", "min_ess_tail", "divergences"))
    return {
        "format": FORMAT,
        "stock": stock,
        "model": model,
        "years": None,
        "converged": True,
        "diagnostics": diagnostics | {"draws": draws},
    }
