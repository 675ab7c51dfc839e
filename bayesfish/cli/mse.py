"""``bayesfish mse``: test harvest rules in a closed loop."""

import argparse
import dataclasses
from typing import TYPE_CHECKING, Any

from bayesfish.assessment import ages
from bayesfish.cli import rules, saved_fits
from bayesfish.cli.output import NOT_CONVERGED, add_running_arguments
from bayesfish.core.files import netcdf_bytes
from bayesfish.core.folders import ResultsFolder
from bayesfish.core.own_files import LOOP_TABLES
from bayesfish.errors import InputError

if TYPE_CHECKING:
    from bayesfish.mse.loop import Loop


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "mse",
        help="test harvest rules in a closed loop",
        description="Follow each rule's advice for years in simulated futures, with real "
        "reassessments. Writes report.html with its figures, performance.csv and futures.nc. "
        "Repeat the command to resume it.",
    )
    saved_fits.add_fit_arguments(parser, needed=False)
    add = parser.add_argument_group("rules").add_argument
    add(
        "--rule",
        action="append",
        required=True,
        help=f"{rules.FORMS}; repeatable. A range, as in catch=10..30, is tuned to --risk",
    )
    add(
        "--model",
        metavar="NAME",
        help="reassess with this curve; the fit's effects and options stay",
    )
    add("--priors", metavar="NAME|FILE", help="and with these priors")
    add(
        "--sampler",
        metavar="NAME",
        help="and by walnuts or laplace (default: laplace if the fit was)",
    )

    def option(flag: str, kind: type, default: float | None, words: str) -> None:
        usual = "" if default is None else f" (default: {default})"
        add(
            flag,
            type=kind,
            default=default,
            metavar="N" if kind is int else "X",
            help=words + usual,
        )

    option("--risk", float, 0.05, "the largest yearly probability of being below the limit")
    option("--limit", float, 0.3, "a multiple of B_MSY")
    option("--risk-from", int, None, "in tuning, the first year whose risk counts")
    add = parser.add_argument_group("the loop").add_argument
    option("--replicates", int, 200, "simulated futures")
    option("--years", int, 20, "years that are managed")
    option("--interval", int, 3, "years between decisions")
    option("--lag", int, 1, "whole years between the data and the advice")
    option("--implementation-sd", float, 0.1, "log-SD of the catch about the limit")
    option("--max-change", float, None, "largest change of the limit, such as 0.2")
    add("--indices", nargs="+", metavar="NAME", help="those that go on (default: the current ones)")
    add = parser.add_argument_group("the truth").add_argument
    add(
        "--operating-model",
        choices=["posterior", "age-structured", "walleye"],
        help="posterior (default); age-structured, on the fit's data; or walleye, with no fit",
    )
    add(
        "--life-history",
        nargs="+",
        metavar="NAME=X",
        help=f"for age-structured: {ages.TRAITS}",
    )
    add("--at-age", metavar="FILE", help="for age-structured: a table of age, weight and maturity")
    option("--productivity", float, 1.0, "stress test: multiply productivity by this")
    option("--creep", float, 0.0, "stress test: yearly rise in catchability")
    option("--unreported", float, 0.0, "stress test: unreported over reported catch")
    add = add_running_arguments(parser).add_argument
    option("--seed", int, None, "default: that of the fit")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from bayesfish import errors
    from bayesfish.fit.files import identity
    from bayesfish.mse import running, tuning
    from bayesfish.mse.loop import Loop
    from bayesfish.report.closed_loop import compose
    from bayesfish.report.files import every_file

    _stated_rules(args, None)  # A misspelt rule is refused before any file is read.
    fit = _fit(args)
    folder, source = ResultsFolder(args.out), fit and identity(fit)
    folder.check(["report.html", "futures.nc", *LOOP_TABLES], replaces=["mse"], fit=source)
    loop = _loop(args, fit)
    is_changed = args.model or args.priors
    stated = _stated_rules(args, is_changed and loop.truth.model.changed(args.model, args.priors))
    counted = None if args.risk_from is None else (args.risk_from, loop.managed[-1])
    objective = tuning.Objective(args.risk, limit=args.limit, counted=counted)
    objective.check(loop)
    # Tuning has random numbers of its own, so that the table tests a tuned rule afresh.
    trial = Loop(loop.truth, dataclasses.replace(loop.settings, seed=loop.settings.seed + 1))
    ranges = [rule for rule in stated if len(rule.values) == 2]
    if counted and not ranges:
        raise InputError("--risk-from is for tuning, and no --rule has a range.")
    for rule in ranges:
        tuning.check_tunable(trial, rule.at, rule.values, objective)
    chosen = {rule.text: rule.at(*rule.values[:1]) for rule in stated}
    running.prepared(loop, chosen)
    with running.assessing(args.workers, args.scheduler, args.out, not args.quiet) as assessor:
        tuned = {x.text: tuning.tuned(trial, x.at, x.values, objective, assessor) for x in ranges}
        chosen |= {text: one.rule for text, one in tuned.items()}
        result = running.evaluated(loop, running.prepared(loop, chosen), assessor)
    for note in result.notes:
        errors.warn(note)
    page = compose(result, args.limit, args.risk, tuned)
    folder.write("mse", {"futures.nc": netcdf_bytes(result.draws)} | every_file(page), source)
    print(result.heading(), result.headline().to_string(), *page.headline, sep="\n")
    print(f"Written to {args.out}")
    return 0 if loop.truth.converged else NOT_CONVERGED


def _stated_rules(args: argparse.Namespace, model: Any) -> list[rules.Stated]:
    from bayesfish.mse import Reassess

    for text in {text for text in args.rule if args.rule.count(text) > 1}:
        raise InputError(f"--rule {text} is given twice.")
    stated = [rules.stated(text, model or None, args.sampler) for text in args.rule]
    if (args.model or args.priors or args.sampler) and not any(
        isinstance(x.at(*x.values[:1]), Reassess) for x in stated
    ):
        raise InputError(
            "--model, --sampler and --priors are for reassessments, and no --rule makes any."
        )
    return stated


def _loop(args: argparse.Namespace, fit: Any) -> "Loop":
    from bayesfish.mse import Stress
    from bayesfish.mse.loop import Loop
    from bayesfish.mse.settings import Settings

    stress = Stress(productivity=args.productivity, creep=args.creep, unreported=args.unreported)
    timing = args.replicates, args.years, args.interval, args.lag
    rest = args.implementation_sd, args.max_change, stress, args.indices
    settings = Settings(args.seed or 0, *timing, *rest)
    truth = _truth(args, fit)
    return Loop(
        truth, dataclasses.replace(settings, seed=truth.seed) if args.seed is None else settings
    )


def _fit(args: argparse.Namespace) -> Any:
    """The fit or ensemble behind the truth. The walleye has none."""
    if (args.life_history or args.at_age) and args.operating_model not in (None, "age-structured"):
        raise InputError("--life-history is for --operating-model age-structured.")
    if args.operating_model == "walleye":
        if args.fits or args.weights:
            raise InputError("the walleye is simulated with a history of its own, so give no fit.")
        return None
    if not args.fits:
        raise InputError("give a fit.nc, such as `bayesfish assess` writes.")
    return saved_fits.fit_from_arguments(args)


def _truth(args: argparse.Namespace, fit: Any) -> Any:
    from bayesfish.mse import AgeStructured, Walleye
    from bayesfish.mse.posterior import Posterior

    if fit is None:
        return Walleye()
    if not args.life_history and not args.at_age:
        has_ages = getattr(fit, "model_name", None) == ages.AGE_STRUCTURED
        if has_ages or args.operating_model != ages.AGE_STRUCTURED:
            return Posterior(fit)
    life = ages.life_history(args.life_history or [], args.at_age)
    return AgeStructured(fit, life, seed=fit.seed if args.seed is None else args.seed)
