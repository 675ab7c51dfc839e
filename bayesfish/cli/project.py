"""``bayesfish project``: new scenarios from saved fits."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesfish.assessment.advice import OF_A_REPORT
from bayesfish.assessment.options import number
from bayesfish.cli import flags, saved_fits
from bayesfish.cli.output import NOT_CONVERGED
from bayesfish.core.folders import ResultsFolder
from bayesfish.core.own_files import PROJECT_TABLES
from bayesfish.errors import InputError

if TYPE_CHECKING:
    from bayesfish.advice import Projection
    from bayesfish.advice.request import Request


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "project",
        help="project a saved fit under new scenarios",
        description="Project one or more saved fits, without refitting. With no scenario given, "
        "the usual ones are run. A value by year is written 2026=20,2028=15.",
    )
    saved_fits.add_fit_arguments(parser)
    add = parser.add_argument_group("scenarios").add_argument
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "X"}
    add("--catch", help="a scenario for each catch", **many)
    add("--F", help="a scenario for each fishing mortality, per year", **many)
    add("--effort", help="a scenario for each effort", **many)
    add("--relative-to", choices=["current", "MSY"], help="take those values as multiples")
    add("--series", metavar="INDEX", help="the index whose unit of effort is meant")
    add("--ices", action="store_true", help="the ICES rule")
    add(
        "--hockey-stick",
        nargs=3,
        type=float,
        action="append",
        default=[],
        metavar=("LIMIT", "TRIGGER", "TARGET"),
        help="F rises from 0 at LIMIT x B_MSY to TARGET x F_MSY at TRIGGER x B_MSY; repeatable",
    )
    flags.add_flags(parser, "advice", without=OF_A_REPORT)
    parser.add_argument("--seed", type=int, metavar="N", help="default: that of the fit")
    parser.add_argument("--out", type=Path, metavar="DIR", help="also write the tables here as CSV")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish.advice import HockeyStick, ICESRule, project
    from bayesfish.fit.files import identity

    request = flags.settings_from(args).advice.request()
    rules = [HockeyStick(limit=a, trigger=b, target=c) for a, b, c in args.hockey_stick]
    rules += [request.ices_rule or ICESRule()] * bool(args.ices or request.ices_rule)
    planned = {name: _values(f"--{name}", getattr(args, name)) for name in ("catch", "F", "effort")}
    fit = saved_fits.fit_from_arguments(args)
    if args.out:
        ResultsFolder(args.out).check(PROJECT_TABLES, replaces=["project"], fit=identity(fit))
    projection = project(
        fit,
        **planned,
        relative_to=args.relative_to,
        series=args.series,
        scenarios=rules or None,
        years=request.years,
        intermediate=request.intermediate,
        advice_season=request.advice_season,
        conditions=request.conditions,
        seed=args.seed,
    )
    print(*_results(projection, request, args.out), sep="\n")
    return 0 if fit.converged else NOT_CONVERGED


def _results(projection: "Projection", request: "Request", out: Path | None) -> list[str]:
    from bayesfish.advice.outlook import largest_catches
    from bayesfish.fit.files import identity, marks
    from bayesfish.report import advice_sentences, tables

    fit, largest = projection.fit, largest_catches(projection.future, request)
    matrices = tables.matrices(projection, request.limit)
    lines = [repr(projection)]
    for matrix in (matrices[0], *matrices[3:]):
        assert matrix.text is not None
        lines += ["", matrix.caption, matrix.text.to_string(index=False)]
    lines += ["", *advice_sentences.largest_catches(fit, largest, request)]
    if out is None:
        return lines
    every = [
        tables.scenarios(projection, request.limit),
        *matrices,
        tables.rebuilding(projection, request.probability),
        tables.projected(projection),
        tables.catch_advice(largest, request),
    ]
    files = {f"project_{table.name}.csv": table.csv(marks(fit)) for table in every if table}
    ResultsFolder(out).write("project", files, identity(fit))
    return [*lines, f"Written to {out}"]


def _values(option: str, given: list[str] | None) -> Any:
    return given and [_by_year(option, x) if "=" in x else number(option, x) for x in given]


def _by_year(option: str, text: str) -> dict[int, float]:
    plan = {}
    for year, _, value in (item.partition("=") for item in text.split(",")):
        if not year.strip().isdecimal() or not value or int(year) in plan:
            raise InputError(f"{option} {text}: give each year once, as in 2026=20,2028=15.")
        plan[int(year)] = number(option, value)
    return plan
