"""``bayesfish compare``: several models of one stock side by side."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesfish.cli.data import add_stock_arguments, print_what_was_read, stock_from_arguments
from bayesfish.cli.model import add_model_arguments, model_from_arguments
from bayesfish.cli.output import NOT_CONVERGED, check_folder, staged
from bayesfish.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from bayesfish.fit import Fit

_USUAL_MODELS = ["schaefer", "fox", "pella-tomlinson"]


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "compare",
        help="set several models of a stock side by side, and weigh them",
        description="Compare models by how well they predict. Give data and --model once for each "
        f"(default: {', '.join(_USUAL_MODELS)}), or give saved fits or their folders.",
    )
    _add_fitting_arguments(parser)
    add = parser.add_argument_group("comparison").add_argument
    add(
        "--method",
        choices=("auto", "loo", "hindcast", "none"),
        default="auto",
        help="the score: leave-one-out, hindcasts, or no ranking (default: auto, which is "
        "leave-one-out where that is reliable)",
    )
    add("--peels", type=int, metavar="N", help="years to hindcast (default: 5)")
    add("--escalate", action="store_true", help="let peels use the sampler's longest attempt")
    add("--out", type=Path, metavar="DIR", help="write compare.csv, and each new fit as NAME.nc")
    parser.set_defaults(run=run)


def _add_fitting_arguments(parser: argparse.ArgumentParser) -> None:
    add_stock_arguments(parser)
    add_model_arguments(parser, several=True)


def run(args: argparse.Namespace) -> int:
    from bayesfish.checks import compare
    from bayesfish.core.tables import write_csv

    if args.out:
        check_folder(args.out)
    if args.peels is not None and args.peels < 1:
        raise InputError(f"--peels must be 1 or more; got {args.peels}.")
    saved = _saved_fits(args)
    fits = saved or _new_fits(args)
    table = compare(fits, method=args.method, peels=args.peels, escalate=args.escalate)
    print(_text(table), *table.attrs["notes"], sep="\n")
    if args.out:
        with staged(args.out) as folder:
            write_csv(table, folder / "compare.csv", index=True)
            for name, fit in ({} if saved else fits).items():
                fit.save(folder / f"{name}.nc")
        print(f"Written to {args.out}")
    return 0 if table["converged"].all() else NOT_CONVERGED


def _saved_fits(args: argparse.Namespace) -> "dict[str, Fit]":
    from bayesfish.fit import load

    given = [Path(name) for name in args.files]
    paths = [path / "fit.nc" if (path / "fit.nc").is_file() else path for path in given]
    is_fit = [path.suffix.lower() == ".nc" for path in paths]
    # One folder that holds both data and an earlier fit is there for its data.
    if not any(is_fit) or (len(given) == 1 and given[0].is_dir()):
        return {}
    if not all(is_fit):
        raise InputError("give either data files or saved fits, not both.")
    unset = argparse.ArgumentParser()
    _add_fitting_arguments(unset)
    for option, default in vars(unset.parse_args([])).items():
        if option != "files" and getattr(args, option) != default:
            raise InputError(f"--{option.replace('_', '-')} does not apply to saved fits.")
    if len({path.resolve() for path in paths}) < max(len(paths), 2):
        raise InputError("give two or more saved fits, each once.")
    fits = [load(path) for path in paths]
    names = [fit.model_name for fit in fits]
    return dict(zip(names if len(set(names)) == len(names) else args.files, fits, strict=True))


def _new_fits(args: argparse.Namespace) -> "dict[str, Fit]":
    from bayesfish.checks.comparison import require_same_observations
    from bayesfish.model.binding import bind

    stock = stock_from_arguments(args)
    args.model = [name.lower() for name in args.model or _USUAL_MODELS]
    if len(set(args.model)) < max(len(args.model), 2):
        raise InputError("give --model two or more times, with a different name each time.")
    models = {name: model_from_arguments(args, name) for name in args.model}
    each = {}
    for name, model in models.items():  # Whatever can be refused is, before any sampling.
        rows = bind(model, stock).observations
        series = [rows.names[number] for number in rows.series]
        each[name] = list(zip(series, rows.year.tolist(), rows.value.tolist(), strict=True))
    if args.method != "none":
        require_same_observations(each)
    print_what_was_read(stock, sys.stdout)
    return {
        name: model.fit(stock, seed=args.seed, draws=args.draws, sampler=args.sampler)
        for name, model in models.items()
    }


def _text(table: "pd.DataFrame") -> str:
    """One column for each fit, since there are more figures than fits."""
    from bayesfish.core.summaries import rounded

    shown = table.copy()
    for name in table.select_dtypes("float"):
        fixed = name in ("score", "difference", "difference_se", "pareto_k", "weight")
        shown[name] = table[name].map("{:.2f}".format if fixed else rounded).replace("nan", "–")
    return shown.rename_axis(None).T.to_string()
