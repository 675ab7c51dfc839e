"""The models that can be scored. To add one, give ``MODELS`` a function from a case to a model.

A model that learns from the assessed stocks must leave out those in ``case.fold``.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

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


def age_structured(case: Case, *, weights: bool = True, **wrong: float) -> bf.Model:
    """``wrong`` multiplies some traits of the life history."""
    priors = "default" if case.fold is None else flexible_priors(case.fold)
    life = case.life_history
    life = replace(life, **{name: getattr(life, name) * x for name, x in wrong.items()})
    sizes = [bf.likelihoods.MeanWeight(case.mean_weight.index, case.mean_weight)] * weights
    return bf.Model("age-structured", life_history=life, priors=priors, likelihoods=sizes)


OF_AGES: dict[str, Callable[[Case], bf.Model]] = {
    "age-structured": age_structured,
    "ages-without-weights": partial(age_structured, weights=False),
    "ages-M-high": partial(age_structured, M=1.2),
    "ages-M-low": partial(age_structured, M=0.8),
}
"""These are only for cases with a life history."""
MODELS: dict[str, Callable[[Case], bf.Model]] = {
    "flexible": flexible,
    "schaefer": schaefer,
    "jabba": jabba,
    "priors-alone": lambda case: flexible(case, min_index_sd=UNINFORMATIVE_INDEX_SD),
    "known-catch-weak-priors": lambda case: bf.Model(fishing="known", priors="weak"),
} | OF_AGES
