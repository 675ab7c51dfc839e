"""The parameters that have priors, and the random variables that stand for them."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.core.by_year import AVERAGE
from bayesfish.core.component import Component
from bayesfish.errors import InputError, unknown_name
from bayesfish.math import Array
from bayesfish.priors import Prior, Priors
from bayesfish.priors.families import FLAT_IN_LOG
from bayesfish.priors.sets import of_own_parameter, split_name
from bayesfish.priors.variable import Form, Variable, stated

Data = Mapping[str, Array]
_USUAL_RATE_OR_SD = 0.2


class Block(NamedTuple):
    parameter: str
    variable: Variable
    series: np.ndarray | None = None
    """For a parameter of every index, those that this variable holds."""


class ParameterSet:
    """Each parameter is added with its prior, chosen from the ``available`` ones.

    ``scales`` has the values that a prior can be relative to. The prior of a parameter that is
    ``averaged`` is on its mean over the years.
    """

    def __init__(
        self, available: dict[str, Prior], scales: dict[Any, float], averaged: Collection[str]
    ) -> None:
        self.available, self._averaged = available, averaged
        self.scales: dict[str | None, float] = {None: 1.0, **scales}
        self.priors: dict[str, Prior] = {}
        """Those in use, by reported name."""
        self.blocks: list[Block] = []
        self.data: dict[str, np.ndarray] = {}

    def add(
        self, name: str, default: Any = None, *, above: float | None = None, prefix: str = ""
    ) -> None:
        """``prefix`` starts the name of its random variable."""
        if name not in self.available and default is None:
            raise InputError(f"this model needs a prior on {name}, and the priors give none.")
        try:
            prior = self.available.get(name) or of_own_parameter(Prior.parse(default))
            prior = prior if above is None else prior.within(above, np.inf)
        except InputError as error:
            raise InputError(f"prior on {name}: {error}") from None
        label = AVERAGE + name if name in self._averaged else name
        self.priors[label] = prior
        level = math.log(self._usual_value(name))
        variable = Variable(prefix + label, prior, self.scales[prior.relative_to], [level])
        self._append(Block(name, variable))

    def _usual_value(self, name: str) -> float:
        """Where the search for a parameter with no prior begins."""
        in_catch_units = {"MSY": self.scales["mean_catch"], "K": 8 * self.scales["max_catch"]}
        return (in_catch_units | {"m": 2.0, "initial_depletion": 0.8}).get(name, _USUAL_RATE_OR_SD)

    def add_those_of(self, *components: Component) -> None:
        for component in components:
            for name, default in component.parameters.items():
                if name not in self.priors:  # Two kinds of observation may have one error.
                    self.add(name, default)

    def add_for_each_index(
        self,
        name: str,
        fitted: Sequence[str],
        known: Sequence[str],
        shared: Sequence[Sequence[str]] = (),
        absolute: Collection[str] = (),
        levels: np.ndarray | None = None,
    ) -> np.ndarray:
        """Add a parameter of every ``fitted`` index, and give the first index of each one's group.

        It is 1 for those that are ``absolute``. ``levels`` is as in ``Variable``, by index.
        """
        by_index = ((*split_name(key), prior) for key, prior in self.available.items())
        own = {index: prior for base, index, prior in by_index if base == name and index}
        for index in [*own, *(index for group in shared for index in group)]:
            if index not in known:
                raise InputError(f"{name}: {unknown_name('index', index, known)}")
        for index in set(own) & set(absolute):
            raise InputError(f"{index!r} is absolute biomass, so its q is 1 and takes no prior.")
        own |= dict.fromkeys(absolute, Prior.parse(1.0))
        first_of_group, priors = np.arange(len(fitted)), []
        for number, index in enumerate(fitted):
            group = next((group for group in shared if index in group), [index])
            first_of_group[number] = min(fitted.index(other) for other in group if other in fitted)
            of_group = {own[other] for other in group if other in own}
            if len(of_group) > 1:
                raise InputError(f"{', '.join(group)} share {name} but differ in its prior.")
            priors.append(of_group.pop() if of_group else self.available[name])
            self.priors[f"{name}[{index}]"] = priors[-1]
        levels = np.full(len(fitted), math.log(_USUAL_RATE_OR_SD)) if levels is None else levels
        self._add_by_series(name, priors, first_of_group, levels)
        return first_of_group

    def unused(self, given: Priors) -> list[str]:
        """A note on any of the user's priors that no parameter has taken."""
        used = {key.partition("[")[0].removeprefix(AVERAGE) for key in self.priors}
        # A resilience class is chosen for its one prior, so that too must not go unnoticed.
        wanted = dict.fromkeys([*given.own(), *(key for key in given.chosen() if key == "F_MSY")])
        unused = ", ".join(key for key in wanted if key.partition("[")[0] not in used)
        note = f"The prior on {unused} is not used: this model does not estimate it."
        return [note] if unused else []

    def _add_by_series(
        self, parameter: str, priors: Sequence[Prior], first_of_group: np.ndarray, levels: Any
    ) -> None:
        """One value for each group of series."""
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

    @property
    def flat(self) -> list[Block]:
        """Those whose priors are improper."""
        return [block for block in self.free if not block.variable.form.is_proper]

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
