"""``bayesfish compare``: several models of one stock side by side."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesfish.assessment.options import key_of
from bayesfish.assessment.settings import Settings
from bayesfish.cli import flags
from bayesfish.cli.data import print_what_was_read
from bayesfish.cli.output import NOT_CONVERGED
from bayesfish.core.folders import ResultsFolder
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
    flags.add_flags(parser, "data")
    flags.add_several_models(parser)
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


def run(args: argparse.Namespace) -> int:
    from bayesfish.checks import compare
    from bayesfish.core.tables import csv_bytes
    from bayesfish.fit.files import netcdf

    if args.peels is not None and args.peels < 1:
        raise InputError(f"--peels must be 1 or more; got {args.peels}.")
    settings = flags.settings_from(args)
    saved = _saved_fits(settings, args.models)
    names = [name.lower() for name in args.models or _USUAL_MODELS]
    if folder := args.out and ResultsFolder(args.out, settings.files_read()):
        new_fits = [] if saved else [f"{name}.nc" for name in names]
        folder.check(["compare.csv", *new_fits], replaces=["compare"])
    fits = saved or _new_fits(settings, names, is_ranked=args.method != "none")
    table = compare(fits, method=args.method, peels=args.peels, escalate=args.escalate)
    print(_text(table), *table.attrs["notes"], sep="\n")
    if folder:
        files = {} if saved else {f"{name}.nc": netcdf(fit) for name, fit in fits.items()}
        files["compare.csv"] = csv_bytes(table, index=True)
        # A comparison of saved fits leaves the others of their folder alone.
        folder.write("compare", files, outdated=() if saved else None)
        print(f"Written to {args.out}")
    return 0 if table["converged"].all() else NOT_CONVERGED


def _saved_fits(settings: Settings, models: list[str] | None) -> "dict[str, Fit]":
    from bayesfish.fit import Fit, load

    given = [Path(name) for name in settings.data.files]
    paths = [path / "fit.nc" if (path / "fit.nc").is_file() else path for path in given]
    is_fit = [path.suffix.lower() == ".nc" for path in paths]
    # One folder that holds both data and an earlier fit is there for its data.
    if not any(is_fit) or (len(given) == 1 and given[0].is_dir()):
        return {}
    if not all(is_fit):
        raise InputError("give either data files or saved fits, not both.")
    for name in [*settings.data.stated(), *settings.model.stated(), *["model"] * bool(models)]:
        if name != "files":
            raise InputError(f"--{key_of(name)} does not apply to saved fits.")
    if len({path.resolve() for path in paths}) < max(len(paths), 2):
        raise InputError("give two or more saved fits, each once.")
    fits = [load(path) for path in paths]
    if not all(isinstance(fit, Fit) for fit in fits):
        raise InputError("an ensemble has no score. Compare its fits.")
    names = [fit.model_name for fit in fits]
    labels = names if len(set(names)) == len(names) else settings.data.files
    return dict(zip(labels, fits, strict=True))


def _new_fits(settings: Settings, names: list[str], is_ranked: bool) -> "dict[str, Fit]":
    from bayesfish.checks.comparison import require_same_observations
    from bayesfish.model.binding import bind

    own = settings.model
    stock = settings.data.read(own.columns())
    if len(set(names)) < max(len(names), 2):
        raise InputError("give --model two or more times, with a different name each time.")
    models = {name: own.changed(model=name).build(among=names) for name in names}
    each = {}
    for name, model in models.items():  # Whatever can be refused is, before any sampling.
        rows = bind(model, stock).observations
        series = [rows.names[number] for number in rows.series]
        each[name] = list(zip(series, rows.year.tolist(), rows.value.tolist(), strict=True))
    if is_ranked:
        require_same_observations(each)
    print_what_was_read(stock, sys.stdout)
    return {
        name: model.fit(stock, seed=own.seed, draws=own.draws, sampler=own.sampler)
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
