"""The parameters that have priors, and their unbounded coordinates.

Prior numbers are data, not constants, so new values never need new compiled code.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bayesfish import math as xp
from bayesfish.math import Array
from bayesfish.priors import Prior
from bayesfish.priors.prior import Form


class Block(NamedTuple):
    """Parameters of one name whose priors share a form."""

    parameter: str
    name: str
    form: Form | None
    """``None`` for catchabilities with a flat prior, whose coordinate is a log level."""
    numbers: np.ndarray
    members: np.ndarray | None
    """The first series of each group; ``None`` for a scalar."""

    @property
    def raw_name(self) -> str:
        return f"{self.name}_raw"

    @property
    def data_name(self) -> str:
        return f"{self.name}_prior"

    @property
    def is_free(self) -> bool:
        return self.form is None or self.form.family != "fixed"

    @property
    def shape(self) -> tuple[int, ...]:
        return self.numbers.shape[1:]

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        """Prior quantiles of the coordinate. A flat level is put where the data are."""
        if self.form is None:
            return np.zeros_like(probability)
        if self.members is None:
            return self.form.quantile(probability, self.numbers)
        pairs = zip(probability, self.numbers.T, strict=True)
        return np.stack([self.form.quantile(*pair) for pair in pairs])


class Space:
    def __init__(self, max_catch: float) -> None:
        self.blocks: list[Block] = []
        self.data: dict[str, np.ndarray] = {}
        self.scales: dict[str | None, float] = {None: 1.0, "max_catch": max_catch}

    def add(self, parameter: str, prior: Prior) -> None:
        self._append(Block(parameter, parameter, prior._form, self._numbers(prior), None))

    def add_by_series(self, parameter: str, priors: Sequence[Prior], leader: np.ndarray) -> None:
        """One value for each group of series; ``leader`` names each series' first companion."""
        by_form: dict[Form | None, list[int]] = {}
        for series in np.unique(leader):
            prior = priors[series]
            by_form.setdefault(prior._form if prior.is_proper else None, []).append(series)
        placed: list[int] = []
        for number, form in enumerate(sorted(by_form, key=str)):
            members = by_form[form]
            numbers = np.stack([self._numbers(priors[series]) for series in members], axis=1)
            name = parameter + (f"_{number}" if number else "")
            self._append(Block(parameter, name, form, numbers, np.array(members)))
            placed += members
        self.data[f"{parameter}_order"] = np.array([placed.index(s) for s in leader], np.int64)

    def _numbers(self, prior: Prior) -> np.ndarray:
        return prior._numbers(self.scales[prior.relative_to])

    def _append(self, block: Block) -> None:
        self.blocks.append(block)
        self.data[block.data_name] = block.numbers

    @property
    def free(self) -> list[Block]:
        return [block for block in self.blocks if block.is_free]

    def values(self, raw: Mapping[str, Array], data: Mapping[str, Array]) -> dict[str, Array]:
        """Each parameter by name. One with a flat prior comes as exp(level)."""
        parts: dict[str, list[Array]] = {}
        for block in self.blocks:
            x = raw.get(block.raw_name)
            value = xp.exp(x) if block.form is None else block.form.value(x, data[block.data_name])
            parts.setdefault(block.parameter, []).append(value)
        return {
            name: (xp.concatenate(values) if len(values) > 1 else values[0])[data[f"{name}_order"]]
            if f"{name}_order" in data
            else values[0]
            for name, values in parts.items()
        }

    def draw(self, rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
        return {
            block.raw_name: block.quantile(rng.random((*block.shape, n))) for block in self.free
        }

    def log_priors(self, p: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Log prior density of each free parameter on its unbounded scale, by draw."""
        totals: dict[str, np.ndarray] = {}
        for block in self.free:
            if block.form is not None:
                value, numbers = p[block.parameter], block.numbers[..., None]
                value = value if block.members is None else value[block.members]
                density = block.form.log_density(block.form.raw(value, numbers), numbers)
                summed = density.reshape(-1, density.shape[-1]).sum(axis=0)
                totals[block.parameter] = totals.get(block.parameter, 0.0) + summed
        return totals
