"""The models that can be scored. To add one, give ``MODELS`` a function from a case to a model.

A model that learns from the assessed stocks must leave out those in ``case.fold``.
"""

from collections.abc import Callable

import bayesfish as bf
from accuracy_parts.cases import Case
from accuracy_parts.learning import default_priors, flexible_priors

# With this log-SD, an index says next to nothing about the biomass.
UNINFORMATIVE_INDEX_SD = 10.0


def jabba(case: Case) -> bf.Model:
    """JABBA's default, whose fixed index error depends on whether standard errors are given."""
    has_errors = any(index.se.any() for index in case.stock.indices)
    return bf.Model(priors="jabba", min_index_sd=0.001 if has_errors else 0.1)


def flexible(case: Case, **options: object) -> bf.Model:
    """The recommended model. A real stock's priors are learned without its species."""
    priors = "default" if case.fold is None else flexible_priors(case.fold)
    return bf.Model("flexible", priors=priors, **options)


def schaefer(case: Case, **options: object) -> bf.Model:
    priors = "default" if case.fold is None else default_priors(case.fold)
    return bf.Model("schaefer", priors=priors, **options)


MODELS: dict[str, Callable[[Case], bf.Model]] = {
    "flexible": flexible,
    "schaefer": schaefer,
    "jabba": jabba,
    "priors-alone": lambda case: flexible(case, min_index_sd=UNINFORMATIVE_INDEX_SD),
    "known-catch-weak-priors": lambda case: bf.Model(fishing="known", priors="weak"),
}
