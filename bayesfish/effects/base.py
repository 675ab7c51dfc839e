"""What an effect provides."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfish.core.component import Component
from bayesfish.data import Stock
from bayesfish.math import Array, Parameters


class Effect(Component):
    """An effect multiplies something by a factor that differs from year to year."""

    kind = "effect"
    target: str
    """The parameter that it changes."""

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        raise NotImplementedError

    def data(self, years: np.ndarray, stock: Stock) -> dict[str, np.ndarray]:
        """Its arrays, with a row for each of the model's years."""
        raise NotImplementedError

    def log_factor(self, p: Parameters, data: Mapping[str, Array]) -> Array:
        """By year."""
        raise NotImplementedError
