"""PyMC's NUTS and nutpie, on the plain PyMC model."""

import dataclasses
import functools
import logging
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from bayesfish.core.stacks import group_of, nutpie_low_rank
from bayesfish.core.stacks import pymc as pm
from bayesfish.core.tensors import without_c_compiler
from bayesfish.model import extension
from bayesfish.sampling.convergence import Convergence
from bayesfish.sampling.engine.layout import CHAINS
from bayesfish.sampling.escalation import Draws, NoFurtherAttemptError, Schedule
from bayesfish.workers.executor import in_parallel

ATTEMPTS = (
    {"tune": 1000, "thin": 1, "target_accept": 0.9, "maxdepth": 10},
    {"tune": 1500, "thin": 4, "target_accept": 0.97, "maxdepth": 10},
    {"tune": 2000, "thin": 10, "target_accept": 0.995, "maxdepth": 10},
)
_SEPARATE_MODES = 1.3
"""An R-hat that more draws are unlikely to mend."""
_STATS = ("energy", "lp", "step_size", "acceptance_rate", "tree_depth", "n_steps", "diverging")
_NUTPIE_STATS = {"logp": "lp", "mean_tree_accept": "acceptance_rate", "depth": "tree_depth"}
Starts = Sequence[Mapping[str, np.ndarray]]
_Sampler = Callable[[Mapping[str, Any], int, int], tuple[xr.Dataset, xr.Dataset]]
"""From an attempt's settings, the iterations and a seed, to the draws and their statistics."""


class LibraryRun(Schedule):
    """Each attempt starts afresh. Its draws are a Dataset of the free and the added variables."""

    attempts = len(ATTEMPTS)

    def __init__(
        self, sampler: str, model: Any, starts: Starts, *, seed: int, draws: int, progress: bool
    ) -> None:
        self._name, self._seed, self._draws = sampler, seed, draws
        kept = [*model.free_RVs, *extension.added(model, model.deterministics)]
        prepare = _nutpie if sampler == "nutpie" else _pymc
        with _quietly():
            self._sample = prepare(model, starts, [x.name for x in kept], progress)

    def attempt(self, number: int, last: Convergence | None) -> Draws:
        if last and last.max_rhat > _SEPARATE_MODES:
            raise NoFurtherAttemptError("A fresh attempt could have lost a mode, and then passed.")
        settings = ATTEMPTS[number]
        thin, seed = (
            int(settings["thin"]),
            np.random.default_rng([self._seed, number]).integers(2**31),
        )
        with _quietly():
            posterior, table = self._sample(settings, self._draws * thin, int(seed))
        thinned = {"draw": slice(thin - 1, None, thin)}
        stats = {name: table[name].isel(thinned).values for name in _STATS if name in table}
        record = {"sampler": self._name, **settings, "divergences": int(table["diverging"].sum())}
        return Draws(posterior.isel(thinned), stats, record)


@contextmanager
def _quietly() -> Iterator[None]:
    """The verdict is bayesfish's own, and no C compiler is needed."""
    logger = logging.getLogger("pymc")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with without_c_compiler(), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", ".*experimental")
            yield
    finally:
        logger.setLevel(level)


def _pymc(model: Any, starts: Starts, names: list[str], progress: bool) -> _Sampler:
    def sample(settings: Mapping[str, Any], draws: int, seed: int) -> tuple[xr.Dataset, xr.Dataset]:
        result = pm.sample(
            draws,
            tune=settings["tune"],
            target_accept=settings["target_accept"],
            chains=CHAINS,
            cores=1,  # Its processes would run the user's script again, and most scripts then hang.
            init="adapt_full",
            initvals=list(starts),
            var_names=names,
            nuts_sampler="pymc",
            compile_kwargs={"mode": "NUMBA"},
            compute_convergence_checks=False,
            progressbar=progress,
            random_seed=seed,
            model=model,
        )
        posterior = group_of(result, "posterior")
        if (posterior.sizes["chain"], posterior.sizes["draw"]) != (CHAINS, draws):
            raise KeyboardInterrupt  # PyMC swallows it, and returns what it has.
        return posterior, group_of(result, "sample_stats")

    return sample


def _nutpie(model: Any, starts: Starts, names: list[str], progress: bool) -> _Sampler:
    import nutpie

    compiled = nutpie.compile_pymc_model(model, var_names=names)

    def chain(settings: Mapping[str, Any], draws: int, seed: int, number: int) -> Any:
        point = pm.initial_point.make_initial_point_fn(model=model, overrides=dict(starts[number]))(
            0
        )
        flat = np.concatenate([np.ravel(point[x.name]) for x in model.value_vars])
        return functools.partial(
            nutpie.sample,
            dataclasses.replace(compiled, initial_point_func=lambda seed: flat),
            draws=draws,
            tune=settings["tune"],
            target_accept=settings["target_accept"],
            chains=1,
            seed=seed + number,
            save_warmup=False,
            progress_bar=False,
            **nutpie_low_rank(),
        )

    def sample(settings: Mapping[str, Any], draws: int, seed: int) -> tuple[xr.Dataset, xr.Dataset]:
        # One call for each chain, since nutpie takes no starting point by chain.
        runs = [chain(settings, draws, seed, number) for number in range(CHAINS)]
        results = in_parallel("Chains", runs)
        posterior, table = (
            xr.concat([group_of(result, name) for result in results], "chain")
            for name in ("posterior", "sample_stats")
        )
        return posterior, table.rename(_NUTPIE_STATS)

    return sample
