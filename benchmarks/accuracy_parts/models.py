"""The models that can be scored. To add one, give ``MODELS`` a function from a case to a model.

A model that learns from the assessed stocks must leave out those in ``case.fold``.
"""

from collections.abc import Callable

import bayesfish as bf
from accuracy_parts.cases import Case
from accuracy_parts.learning import default_priors

# With this log-SD, an index says next to nothing about the biomass.
UNINFORMATIVE_INDEX_SD = 10.0


def jabba(case: Case) -> bf.Model:
    """JABBA's default, whose fixed index error depends on whether standard errors are given."""
    has_errors = any(index.se.any() for index in case.stock.indices)
    return bf.Model(priors="jabba", min_index_sd=0.001 if has_errors else 0.1)


def learned(case: Case, **options: object) -> bf.Model:
    """The default model. A real stock's priors are learned without its species."""
    priors = "default" if case.fold is None else default_priors(case.fold)
    return bf.Model(priors=priors, **options)


MODELS: dict[str, Callable[[Case], bf.Model]] = {
    "default": learned,
    "jabba": jabba,
    "priors-alone": lambda case: learned(case, min_index_sd=UNINFORMATIVE_INDEX_SD),
    "varying-productivity": lambda case: learned(
        case, effects=[bf.effects.RandomWalk("MSY", mean_reverting=True)]
    ),
    "depensation": lambda case: learned(case, effects=[bf.effects.Depensation(0.5)]),
    "known-catch": lambda case: learned(case, fishing="known"),
    "known-catch-weak-priors": lambda case: bf.Model(fishing="known", priors="weak"),
}
