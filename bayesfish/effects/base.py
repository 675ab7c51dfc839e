"""What an effect provides."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesfish.core.component import Component
from bayesfish.data import Stock
from bayesfish.errors import InputError
from bayesfish.math import Array, Parameters
from bayesfish.priors import Prior

Data = Mapping[str, Array]
OF_INDICES = ("q", "sigma_index")
PRODUCTIVITY = ("MSY", "F_MSY", "r")
"""With K fixed, these all change in proportion."""


class Effect(Component):
    kind = "effect"
    parameter: str
    """What it changes."""
    index: list[str] | None = None

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        raise NotImplementedError

    @property
    def is_of_indices(self) -> bool:
        return self.parameter in OF_INDICES

    @property
    def label(self) -> str:
        """Starts the names of its own parameters."""
        return identifier(self.parameter, *self.index or ())


class Yearly(Effect):
    """It multiplies its parameter by a factor that differs from year to year."""

    def _set_target(self, parameter: str, index: str | Sequence[str] | None) -> None:
        if not isinstance(parameter, str):
            raise InputError(f"an effect starts with a parameter's name; got {parameter!r}.")
        self.parameter, self.index = parameter, index_names(index)
        if self.index and not self.is_of_indices:
            raise InputError(f"{parameter} does not belong to an index, so leave out index.")

    @property
    def scores(self) -> str | None:
        """The name of its standard normal series by year, if it has one."""
        return None

    def data(self, years: np.ndarray, stock: Stock) -> dict[str, np.ndarray]:
        """Its arrays, by year. The years may run on into the future."""
        return {}

    def check(self, fished_years: np.ndarray, stock: Stock, notes: list[str]) -> None:
        """Refuse a stock that it cannot apply to."""

    def log_factor(self, p: Parameters, data: Data) -> Array:
        """By year, up to a constant."""
        raise NotImplementedError


def identifier(*words: str) -> str:
    return re.sub(r"\W+", "_", "_".join(words))


def index_names(index: str | Sequence[str] | None) -> list[str] | None:
    return None if index is None else [index] if isinstance(index, str) else list(map(str, index))


def stored_prior(name: str, given: Any, lowest: float = 0.0, highest: float = math.inf) -> Any:
    """A value or a prior as plain values. Where it may be negative, a range is of a normal."""
    try:
        if lowest < 0 and isinstance(given, list | tuple) and len(given) == 2:
            low, high = (Prior.parse(end).parameters[0] for end in given)
            given = normal((high - low) / 4, (low + high) / 2)
        prior = Prior.parse(given)
        if prior.relative_to or not prior.is_proper:
            raise InputError("it needs a value, a range or a proper prior, with no unit.")
        if prior.is_fixed or lowest >= 0:
            prior = prior.within(lowest, highest)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return prior.parameters[0] if prior.is_fixed else prior.to_spec()


def normal(sigma: float, mu: float = 0.0) -> dict[str, Any]:
    return {"distribution": "Normal", "mu": mu, "sigma": sigma}
