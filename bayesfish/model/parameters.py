"""The parameters that have priors, and the random variables that stand for them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array
from bayesfish.priors import Prior
from bayesfish.priors.families import FLAT_IN_LOG
from bayesfish.priors.variable import Form, Variable, stated

Data = Mapping[str, Array]


class Block(NamedTuple):
    parameter: str
    variable: Variable
    series: np.ndarray | None = None
    """For a parameter of every index, those that this variable holds."""


class ParameterSet:
    def __init__(self, max_catch: float, mean_catch: float) -> None:
        self.blocks: list[Block] = []
        self.data: dict[str, np.ndarray] = {}
        self.scales: dict[str | None, float] = {None: 1.0}
        self.scales |= {"max_catch": max_catch, "mean_catch": mean_catch}

    def add(self, parameter: str, prior: Prior, label: str | None = None) -> None:
        self._append(
            Block(parameter, Variable(label or parameter, prior, self.scales[prior.relative_to]))
        )

    def add_by_series(
        self, parameter: str, priors: Sequence[Prior], first_of_group: np.ndarray, levels: Any
    ) -> None:
        """One value for each group of series. ``levels`` is as in ``Variable``, by series."""
        by_form: dict[Form, list[int]] = {}
        for series in np.unique(first_of_group):
            by_form.setdefault(stated(priors[series])[0], []).append(series)
        groups = [by_form[form] for form in sorted(by_form, key=str)]
        is_plain = len(groups[0]) == len(priors)
        for number, own in enumerate(groups, 1):
            label = parameter if is_plain else f"{parameter}_group_{number}"
            variable = Variable(label, [priors[i] for i in own], levels=[levels[i] for i in own])
            self._append(Block(parameter, variable, np.array(own)))
        if not is_plain:
            placed = [series for own in groups for series in own]
            self.data[f"{parameter}_order"] = np.array([placed.index(s) for s in first_of_group])

    def _append(self, block: Block) -> None:
        self.blocks.append(block)
        self.data |= block.variable.data

    @property
    def free(self) -> list[Block]:
        return [block for block in self.blocks if block.variable.is_free]

    def declare(self, data: Data) -> dict[str, Any]:
        """Add the random variables to the open PyMC model."""
        declared = {}
        for parameter, variable, series in self.free:
            by_index = series is not None and f"{parameter}_order" not in self.data
            declared[variable.name] = variable.declare(data, "index" if by_index else None)
        return declared

    def value(self, parameter: str, values: Data, data: Data) -> Array:
        """A parameter in the user's units, from the values of the random variables."""
        parts = [
            b.variable.parameter(values, data) for b in self.blocks if b.parameter == parameter
        ]
        joined = xp.concatenate(parts) if len(parts) > 1 else parts[0]
        return joined[data[key]] if (key := f"{parameter}_order") in self.data else joined

    def values(self, values: Data, data: Data) -> dict[str, Array]:
        names = dict.fromkeys(block.parameter for block in self.blocks)
        return {name: self.value(name, values, data) for name in names}

    def draw(self, rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
        return {block.variable.name: block.variable.draw(rng, n) for block in self.free}

    def log_priors(self, p: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Log prior density of each free parameter on its unbounded scale, by draw."""
        totals: dict[str, np.ndarray] = {}
        for parameter, variable, series in self.free:
            if variable.form.is_proper or variable.form.family != FLAT_IN_LOG:
                value = p[parameter] if series is None else p[parameter][series]
                totals[parameter] = totals.get(parameter, 0.0) + variable.log_prior(value)
        return totals
