"""Simulated stocks, from the same step and the same errors as the fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.data import Index, Stock
from bayesfish.errors import InputError
from bayesfish.model.binding import bind
from bayesfish.model.prior_draws import prior_state
from bayesfish.model.problem import Problem, Realisation
from bayesfish.model.spec import Specification


def simulate(
    model: Specification | str,
    parameters: Mapping[str, Any] | None = None,
    *,
    catch: Sequence[float] | None = None,
    effort: Sequence[float] | None = None,
    first_year: int = 1,
    indices: Sequence[str | Index] | None = None,
    seed: int | None = None,
    with_truth: bool = False,
) -> Any:
    """Simulate a stock from a model, under a catch or an effort history.

    Parameters
    ----------
    model : Model or str
    parameters : mapping, optional
        Values by name, written as in a priors dict: ``{"r": 0.4, "K": 1000, "q": 0.01}``. Any
        that is left out is drawn from the model's prior, and a q with a flat prior is 1.
    catch, effort : sequence of float
        The one that drives the model, by year. Under effort the yield is simulated.
    first_year : int
    indices : sequence of str or Index, optional
        A name is an index at the start of every year. An ``Index`` lends its years, timing and
        standard errors. By default a model driven by catch gets one, ``"cpue"``.
    seed : int, optional
    with_truth : bool
        Also return the true quantities, named as in a posterior.

    Returns
    -------
    Stock, or (Stock, xarray.Dataset)

    Raises
    ------
    InputError
        If the stock is too small to supply the catch in some year.

    Examples
    --------
    >>> stock = simulate("fox", {"F_MSY": 0.2, "K": 1000}, catch=[40] * 25, seed=1)
    """
    if parameters and not hasattr(parameters, "items"):
        raise InputError("parameters is a dict, such as {'K': 1000}. Give a history as catch=.")
    model = Specification(model) if isinstance(model, str) else model
    model = model.with_priors(parameters or {})
    if model.extend is not None or model.likelihoods or model.added_effects:
        raise InputError("a model with extend=, likelihoods= or effects= cannot be simulated.")
    if model.fishing.observe_effort:
        raise InputError("observed effort cannot be simulated. Use a model driven by effort.")
    history, other = (catch, effort) if model.driver == "catch" else (effort, catch)
    if history is None or other is not None:
        raise InputError(f"this model is driven by {model.driver}, so give {model.driver}= only.")
    if not model.priors["q"].is_proper and model.production.has_dynamics:
        if model.driver == "effort":
            raise InputError("give q: it turns the effort into fishing mortality.")
        model = model.with_priors({"q": 1.0})
    template = _template(model, np.asarray(history, dtype=float), first_year, indices)
    problem, rng = bind(model, template), np.random.default_rng(seed)
    relative = [name for name, prior in problem.priors.items() if prior.relative_to]
    if relative and model.driver == "effort":
        raise InputError(
            f"give {' and '.join(relative)}: there are no data yet to scale a prior by."
        )
    state = prior_state(problem, rng, 1)
    if problem.has_dynamics and model.fishing.falls_short(state.trajectory).any():
        raise InputError("the simulated stock collapsed: it was too small to supply the catch.")
    stock = _observed(problem, state, rng)
    if not with_truth:
        return stock
    found = problem.with_chosen_reference(problem.variables(state, rng), state, 0)
    true = {name: (dims, x[..., 0]) for name, (dims, x) in found.items()}
    return stock, xr.Dataset(true, {key: problem.coords()[key] for key in ("year", "index")})


def _template(model: Specification, history: np.ndarray, first_year: int, indices: Any) -> Stock:
    """A stock with the right shape, whose observed values are placeholders."""
    years = first_year + np.arange(len(history))
    if indices is None:
        indices = ["cpue"] if model.driver == "catch" else []
    series = [x if isinstance(x, Index) else Index(x, years, np.ones(len(years))) for x in indices]
    if np.isnan(history).any():
        raise InputError(f"the {model.driver} history has a gap in {years[np.isnan(history)][0]}.")
    effort = history if model.driver == "effort" else None
    cpue = [] if effort is None else [_placeholder_cpue(years, history)]
    return Stock(years, history, effort=effort, indices=[*cpue, *series])


def _placeholder_cpue(years: np.ndarray, effort: np.ndarray) -> Index:
    fished = years[effort > 0]
    return Index("cpue", fished, np.ones(len(fished)), timing="average", from_effort=True)


def _observed(problem: Problem, state: Realisation, rng: np.random.Generator) -> Stock:
    template, observations = problem.stock, problem.observations
    values = problem.replicate(state, observations, rng)[:, 0]
    if (values <= 0).any():
        raise InputError("the observation error drew a value below zero; make sigma_index smaller.")
    by_name = {name: values[observations.series == i] for i, name in enumerate(observations.names)}
    catch = template.catch
    if template.effort is not None:
        rows = observations.year[observations.series == 0] - template.years[0]
        if len(rows) < (template.effort > 0).sum():
            raise InputError("give earlier_effort, so that every year has an equilibrium CPUE.")
        catch = np.zeros(len(catch))
        catch[rows] = by_name["cpue"] * (
            1.0 if observations.is_yield.any() else template.effort[rows]
        )
    own = [index for index in template.indices if not index.from_effort]
    return Stock(
        template.years,
        catch,
        effort=template.effort,
        indices=[
            index.replace(values=by_name[index.name]) for index in own if index.name in by_name
        ],
        name="simulated",
        source=f"Simulated by bayesfish from the {problem.model.name} model.",
    )
