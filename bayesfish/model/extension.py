"""What ``extend`` has added to a PyMC model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfish.core.stacks import pymc as pm
from bayesfish.core.tensors import without_c_compiler
from bayesfish.errors import InputError
from bayesfish.model.build import build
from bayesfish.model.problem import Problem, Variables

_REPLICATES = 400


def added(model: Any, variables: Any) -> list[Any]:
    """Those of the variables that bayesfish did not name itself."""
    return [x for x in variables if x.name not in getattr(model, "bayesfish_names", ())]


def fingerprint(model: Any) -> list[float]:
    """The log density of each added term at one arbitrary point."""
    terms = added(model, [*model.basic_RVs, *model.potentials])
    if not terms:
        return []
    with without_c_compiler(), np.errstate(all="ignore"):
        logps = [logp.sum() for logp in model.logp(terms, sum=False)]
        try:
            start = model.initial_point(random_seed=0)
            point = {
                k: x + np.sin(1 + np.arange(x.size)).reshape(x.shape) / 9 for k, x in start.items()
            }
            found = model.compile_fn(logps, inputs=model.value_vars, on_unused_input="ignore")(
                point
            )
        except IndexError as error:
            years = model.coords["year"]
            raise InputError(
                f"the added terms (extend=) reach outside the years {years[0]} to {years[-1]}: "
                f"{str(error).splitlines()[0]}. model.coords['year'] has the years of each refit."
            ) from None
    return np.nan_to_num(np.array(found, dtype=float)).tolist()


def require_same_terms(problem: Problem, fitted: list[float] | None) -> None:
    """``fitted`` is ``None`` for a fit stored in format 1, which kept no fingerprint."""
    now = fingerprint(build(problem))
    if fitted is not None and not (len(now) == len(fitted) and np.allclose(now, fitted, rtol=1e-6)):
        raise InputError(
            "the added terms (extend=) no longer compute what they did when this fit was made. "
            "Restore the function and any value that it reads, or fit again."
        )


def added_variables(
    model: Any, known: Mapping[str, np.ndarray], sampled: Mapping[str, np.ndarray]
) -> Variables:
    """Draws of the added variables.

    ``known`` has draws of bayesfish's own, and ``sampled`` of the added ones' value variables.
    """
    wanted = added(model, model.unobserved_RVs)
    if not wanted:
        return {}
    ours = {x.name for x in model.unobserved_RVs} - {x.name for x in wanted}
    with without_c_compiler():
        # What is known is not worked out again, which would take a scan for every draw.
        given = {model[name]: model[name].type(name) for name in known if name in ours}
        free = {x: model.rvs_to_values[x] for x in added(model, model.free_RVs)}
        observed = {x: model.rvs_to_values[x] for x in model.observed_RVs}
        outputs = pm.logprob.utils.replace_rvs_by_values(
            wanted,
            rvs_to_values=given | free | observed,
            rvs_to_transforms={x: model.rvs_to_transforms[x] for x in free},
        )
        inputs = [*given.values(), *free.values()]
        function = pm.pytensorf.compile(inputs, outputs, on_unused_input="ignore")
    columns = [known[x.name] for x in given] + [sampled[x.name] for x in free.values()]
    rows = [function(*(x[..., i] for x in columns)) for i in range(columns[-1].shape[-1])]
    return {
        x.name: (dims_of(model, x), np.stack(draws, axis=-1))
        for x, draws in zip(wanted, zip(*rows, strict=True), strict=True)
    }


def predicted_observations(
    model: Any, known: Mapping[str, np.ndarray], seed: int
) -> dict[str, dict[str, list[float]]]:
    """Each added observed variable's values, and the 95% interval of its replicates.

    ``known`` has draws of every unobserved variable that they may depend on.
    """
    if not (wanted := added(model, model.observed_RVs)):
        return {}
    with without_c_compiler():
        given = [x for x in model.unobserved_RVs if x.name in known]
        draw = pm.pytensorf.compile(given, wanted, random_seed=seed, on_unused_input="ignore")
        observed = [model.rvs_to_values[x].eval() for x in wanted]
    count = max(known[x.name].shape[-1] for x in given)
    columns = [known[x.name] + np.zeros(count) for x in given]
    try:
        rows = [draw(*(x[..., i] for x in columns)) for i in range(0, count, count // _REPLICATES)]
    except NotImplementedError:  # A density without draws has no replicates.
        return {}
    found = {}
    for variable, values, draws in zip(wanted, observed, zip(*rows, strict=True), strict=True):
        ends = np.quantile(np.array(draws, dtype=float), [0.025, 0.975], axis=0)
        named = zip(("observed", "lower", "upper"), (values, *ends), strict=True)
        found[variable.name] = {key: np.nan_to_num(np.ravel(x)).tolist() for key, x in named}
    return found


def dims_of(model: Any, variable: Any) -> tuple[str, ...]:
    numbered = (f"{variable.name}_dim_{axis}" for axis in range(variable.ndim))
    return tuple(model.named_vars_to_dims.get(variable.name) or numbered)
