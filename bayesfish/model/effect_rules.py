"""Which effects a model and a stock can take, and what to say of them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bayesfish.core.by_year import RELATIVE_CATCH
from bayesfish.data import Stock
from bayesfish.dynamics import Dynamics
from bayesfish.effects import Depensation, Hyperstability, Underreporting, underreporting
from bayesfish.effects.base import OF_INDICES, PRODUCTIVITY, Effect
from bayesfish.errors import InputError, unknown_name
from bayesfish.math import Parameters
from bayesfish.model.changes import changes_the_curve
from bayesfish.priors import Prior
from bayesfish.production import Production

_LITTLE_LEARNT = 0.8
"""The posterior's spread over the prior's."""


def conflicts(effects: list[Effect], curve: Dynamics, driver: str, reference: str) -> Iterator[str]:
    if effects and not curve.has_dynamics:
        yield f"the {curve.name} method has no dynamics, so it takes no effects."
        return
    known = [*PRODUCTIVITY, "K", *curve.parameters, *OF_INDICES]
    for effect in effects:
        if effect.parameter not in (*known, RELATIVE_CATCH):
            yield unknown_name("parameter for an effect", effect.parameter, known)
        elif changes_the_curve(effect) and not curve.takes_effects:
            yield (
                f"the parameters of {curve.name} are the same in every year, so it takes no "
                f"effect on {effect.parameter}."
            )
        elif not isinstance(curve, Production) and (
            effect.parameter == "K" or isinstance(effect, Depensation)
        ):
            yield f"{curve.name} is not a production curve, so it takes no {effect!r}."
        elif effect.parameter in PRODUCTIVITY and not curve.productivity_parameters:
            yield f"an effect on {effect.parameter} needs {curve.name}'s productivity_parameters."
    yield from underreporting.overlaps(effects)
    names = [name for x in effects if not isinstance(x, Underreporting) for name in x.parameters]
    for name in {name for name in names if names.count(name) > 1}:
        yield f"two effects both give {name}."
    if driver == "effort" and any(isinstance(effect, Underreporting) for effect in effects):
        yield (
            "a model driven by effort fits the yield as it is reported, so it takes no "
            "under-reporting. Use --fishing random-walk --observe-effort."
        )
    if reference == "stochastic" and any(map(changes_the_curve, effects)):
        yield "stochastic reference points are long-run ones, so the curve cannot change by year."


def indices_of(
    effect: Effect, names: Sequence[str], stock: Stock, first_is: str, shared: list[list[str]]
) -> list[str]:
    """Those among all the ``names`` that an effect applies to."""
    what = f"the effect {type(effect).__name__} on {effect.parameter}"
    if effect.index is None and len(names) != 1:
        raise InputError(
            f"{what} needs the name of an index: {', '.join(names) or 'none is fitted'}."
        )
    chosen = effect.index or list(names)
    absolute = [index.name for index in stock.indices if index.absolute]
    for name in chosen:
        if name not in names:
            raise InputError(f"{what}: {unknown_name('index', name, names)}")
        if name in absolute and effect.parameter == "q":
            raise InputError(f"{what}: {name!r} is absolute biomass, so its q is always 1.")
        if isinstance(effect, Hyperstability) and name == names[0] and first_is != "index":
            raise InputError(f"{what}: this model takes F in proportion to effort. Fit the CPUE.")
    for group in shared:
        if set(group) & set(chosen) and set(group) - set(chosen):
            raise InputError(f"{what}: {', '.join(group)} share it, so name them all.")
    return chosen


def notes(
    effects: list[Effect], on_q: set[str], fitted: Sequence[str], stock: Stock
) -> Iterator[str]:
    """``on_q`` are the indices whose catchability has an estimated effect."""
    if on_q and on_q >= set(fitted):
        yield (
            "Every index has an estimated effect on its catchability, so only the curve and the "
            "priors separate that effect from a change in biomass. A survey without one would."
        )
    if any(isinstance(effect, Underreporting) for effect in effects):
        yield "MSY and the advice are of the real catch, with what goes unreported."
        if any(index.from_effort and index.name in fitted for index in stock.indices):
            yield (
                "The effort is taken to be complete, so the CPUE is raised with the catch. If the "
                "effort was under-reported too, give the CPUE as an index instead."
            )


def cautions(effects: list[Effect], priors: Mapping[str, Prior], p: Parameters) -> Iterator[str]:
    quartiles = np.array([0.25, 0.75])
    # An autocorrelation is seldom known, and need not be.
    for name in (name for effect in effects for name in effect.parameters if name[-4:] != "_rho"):
        if priors[name].is_fixed:
            continue
        before, after = priors[name].quantile(quartiles), np.quantile(p[name], quartiles)
        if priors[name].family == "LogNormal":
            before, after = np.log(before), np.log(after)
        if np.ptp(after) > _LITTLE_LEARNT * np.ptp(before) and before[0] < after.mean() < before[1]:
            yield (
                f"The data cannot separate {name} from the biomass: its posterior is much like its "
                "prior. Treat it as an assumption, and compare fits with stated values."
            )
