"""From a user's arguments to a finished closed loop."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bayesfish import errors
from bayesfish.advice import Catch, Ensemble
from bayesfish.advice.scenarios import Scenario
from bayesfish.age_structured import Simulation
from bayesfish.core.progress import display
from bayesfish.errors import InputError
from bayesfish.fit import Fit
from bayesfish.mse.age_structured import Simulated
from bayesfish.mse.assessor import Assessor
from bayesfish.mse.decisions import Kept
from bayesfish.mse.evaluation import Evaluation
from bayesfish.mse.loop import Loop
from bayesfish.mse.operating import OperatingModel
from bayesfish.mse.posterior import Posterior
from bayesfish.mse.procedures import ConstantCatch, Procedure, UserProcedure
from bayesfish.mse.reassessment import LargestCatch, Reassess
from bayesfish.mse.settings import Settings, Stress
from bayesfish.workers.executor import executor, in_this_process, worker_count


def run(
    operating_model: Any,
    rules: Any,
    *,
    replicates: int = 200,
    years: int = 20,
    interval: int = 3,
    lag: int = 1,
    implementation_sd: float = 0.1,
    max_change: float | None = None,
    stress: Stress | None = None,
    indices: Sequence[str] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    keep: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """Follow each rule's advice for years, in simulated futures that all the rules share.

    Parameters
    ----------
    operating_model : Fit, Ensemble, AgeStructured, Walleye or bf.age_structured.Simulation
        The truth. Of a fit, each replicate takes one posterior draw.
    rules : list, or dict by name
        A harvest rule from ``bf.advice`` or a ``LargestCatch``, which follows a reassessment with
        the fit's model; a ``Reassess``, for another model; a ``bf.advice.Catch``; an
        ``IndexRule``; a ``PerfectInformation``; or a function from ``Data`` to a catch.
    replicates : int
    years : int
        How many years are managed.
    interval : int
        Years from one decision to the next. The catch limit holds in between.
    lag : int
        Whole years between the last data and the year that a decision is for. Until the first
        decision takes effect, the last catch is taken again.
    implementation_sd : float
        The log-SD of the real catch about the limit, which is its mean.
    max_change : float, optional
        The largest share by which a decision may raise or cut the limit, such as 0.2.
    stress : Stress, optional
    indices : sequence of str, optional
        Those that go on. By default all that were still collected when the catch ends.
    seed : int, optional
        By default that of the operating model.
    workers : int, optional
        Local processes for the reassessments, by default one a core. Results do not depend on it.
    scheduler : str or distributed.Client, optional
        A Dask scheduler, to use its workers in place of local ones.
    keep : str or path, optional
        A folder that keeps each reassessment's advice, so that the same call resumes after a kill.
    progress : bool, optional
        By default shown on a terminal and in Jupyter.

    Warns
    -----
    AssessmentWarning
        If the fit has not converged, or a reassessment gave no advice.

    Examples
    --------
    >>> result = bf.mse.run(fit, rules=[bf.advice.ICESRule(), bf.advice.Catch(20)])
    >>> result.performance()
    """
    truth = as_operating_model(operating_model)
    timing = replicates, years, interval, lag
    errors_and_limits = implementation_sd, max_change, stress or Stress(), indices
    loop = Loop(truth, Settings(truth.seed if seed is None else seed, *timing, *errors_and_limits))
    procedures = prepared(loop, rules)
    with assessing(workers, scheduler, keep, progress) as assessor:
        result = evaluated(loop, procedures, assessor)
    for note in result.notes:
        errors.warn(note)
    return result


def as_operating_model(given: Any) -> OperatingModel:
    if isinstance(given, Fit | Ensemble):
        return Posterior(given)
    if isinstance(given, Simulation):
        return Simulated(given)
    if not isinstance(given, OperatingModel):
        raise InputError(
            "the operating model is a fit, an ensemble, a bf.mse.AgeStructured, a bf.mse.Walleye "
            f"or an age-structured simulation; got {type(given).__name__}."
        )
    return given


def as_procedure(given: Any) -> Procedure:
    if isinstance(given, Procedure):
        return given
    if isinstance(given, Catch) and given.relative_to != "MSY" and isinstance(given.value, float):
        return ConstantCatch(given)
    if isinstance(given, Scenario | LargestCatch):
        return Reassess(given)
    if callable(given) and not isinstance(given, type):
        return UserProcedure(given)
    raise InputError(
        "a rule comes from bf.advice or bf.mse, such as ICESRule() or Catch(20), or is a function "
        f"of the data; got {given!r}."
    )


def prepared(loop: Loop, rules: Any) -> dict[str, Procedure]:
    """By name, each checked against the stock. A label that repeats is numbered."""
    listed = rules if isinstance(rules, list | tuple) else [rules]
    pairs = rules.items() if isinstance(rules, Mapping) else [(None, rule) for rule in listed]
    found: dict[str, Procedure] = {}
    for own, rule in pairs:
        procedure = as_procedure(rule)
        label = procedure._label(loop.truth) if own is None else str(own)
        names = (label, *(f"{label} ({number + 2})" for number in range(len(found))))
        name = next(name for name in names if name not in found)
        found[name] = procedure._prepared(loop.truth, loop.samples)
    if not found:
        raise InputError("give at least one rule, such as bf.advice.ICESRule().")
    return found


@contextmanager
def assessing(
    workers: int | None = None,
    scheduler: Any = None,
    keep: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Iterator[Assessor]:
    count = worker_count(workers, scheduler)
    folder = None if keep is None else Path(keep).expanduser()
    if folder and folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: keep takes a folder, and this is a file.")
    with executor(count, scheduler) as execute, display(shown=progress) as shown:
        is_alone = count == 1 and scheduler is None
        yield Assessor(in_this_process if is_alone else execute, Kept(folder), shown)


def evaluated(loop: Loop, procedures: Mapping[str, Procedure], assessor: Assessor) -> Evaluation:
    paths, decisions = [], len(loop.decision_years) * loop.settings.replicates
    for number, (name, procedure) in enumerate(procedures.items(), 1):
        place = f" (rule {number} of {len(procedures)})" * (len(procedures) > 1)
        assessor.shown.begin(name + place, decisions)
        paths.append(loop.follow(procedure, assessor))
    return Evaluation(loop, procedures, paths)
