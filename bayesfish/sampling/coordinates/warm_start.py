"""What an earlier fit of the same model, to nearly the same data, tells the next one."""

from typing import Any, NamedTuple

import numpy as np

from bayesfish.core.by_year import AVERAGE
from bayesfish.model.problem import Problem, Realisation
from bayesfish.sampling.coordinates.anchors import usual_path

_DRAWS = 16


class WarmStart(NamedTuple):
    """Plain lists, so that JSON can hold it. It changes where chains start, not where they go."""

    years: list[int]
    log_depletion: list[float]
    """The posterior mean in each of those years."""
    parameters: dict[str, list[float]]
    """A few draws, named as in a summary."""
    regression: dict[str, list[Any]] | None = None
    """Of log depletion on the parameters, as ``usual_path`` gives it."""

    @classmethod
    def of(cls, problem: Problem, state: Realisation) -> "WarmStart":
        parameters: dict[str, list[float]] = {}
        for parameter, _, series in problem.parameters.free:
            name = problem.reference.catch if parameter == "MSY" else parameter
            draws = state.p.get(AVERAGE + parameter, state.p.get(name))
            if draws is not None:
                some = draws[..., np.arange(_DRAWS) * draws.shape[-1] // _DRAWS]
                rows = [some] if series is None else some[series]
                names = _names(problem, parameter, series)
                parameters |= {name: x.tolist() for name, x in zip(names, rows, strict=True)}
        path = {key: x.tolist() for key, x in usual_path(problem, state).items()}
        return cls(problem.years.tolist(), path.pop("usual_state"), parameters, path)

    def usual_path(self, years: np.ndarray) -> dict[str, np.ndarray]:
        """For these years, which may end sooner or later."""
        found = {key: np.array(x) for key, x in (self.regression or {}).items()}
        if found:
            slopes = [np.interp(years, self.years, x) for x in found["usual_slopes"]]
            found["usual_slopes"] = np.array(slopes)
        return found | {"usual_state": np.interp(years, self.years, self.log_depletion)}

    def values(self, problem: Problem, rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
        """``n`` draws of those of the problem's random variables that it knows."""
        chosen, found = rng.integers(_DRAWS, size=n), {}
        for parameter, variable, series in problem.parameters.free:
            names = _names(problem, parameter, series)
            if all(name in self.parameters for name in names):
                draws = np.array([self.parameters[name] for name in names])[:, chosen]
                found[variable.name] = variable.value(draws.reshape(*variable.shape, n))
        return found


def _names(problem: Problem, parameter: str, series: np.ndarray | None) -> list[str]:
    if series is None:
        return [parameter]
    return [f"{parameter}[{problem.index_names[number]}]" for number in series]
