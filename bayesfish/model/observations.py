"""Every fitted value of every series, in one flat table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from bayesfish import math as xp
from bayesfish.data import Index
from bayesfish.math import Array


@dataclass(frozen=True)
class Observations:
    """Parallel arrays, sorted by series and then by time."""

    names: tuple[str, ...]
    series: np.ndarray
    """Position in ``names``."""
    year: np.ndarray
    timing: np.ndarray
    value: np.ndarray
    se: np.ndarray
    sd_factor: np.ndarray
    typical: np.ndarray
    """The mean of the series."""
    is_average: np.ndarray
    is_yield: np.ndarray
    """A yield is an index of the year's mean biomass, multiplied by that year's effort."""

    @classmethod
    def of(cls, indices: Sequence[Index], *, first_is_yield: bool = False) -> "Observations":
        sizes = [len(index.values) for index in indices]
        series = np.repeat(np.arange(len(indices)), sizes)

        def joined(attribute: str) -> np.ndarray:
            return np.concatenate([np.empty(0), *(getattr(index, attribute) for index in indices)])

        return cls(
            names=tuple(index.name for index in indices),
            series=series,
            year=joined("years").astype(np.int64),
            timing=joined("timing"),
            value=joined("values"),
            se=joined("se"),
            sd_factor=joined("sd_factor"),
            typical=np.array([index.values.mean() for index in indices])[series],
            is_average=np.array([index.average for index in indices], dtype=bool)[series],
            is_yield=(series == 0) & first_is_yield,
        )

    def __len__(self) -> int:
        return len(self.value)

    def select(self, keep: np.ndarray, names: Sequence[str]) -> "Observations":
        """The chosen rows of the named series, with the series renumbered."""
        position = np.array([names.index(n) if n in names else -1 for n in self.names], dtype=int)
        keep = keep & (position[self.series] >= 0)
        columns = {f.name: getattr(self, f.name)[keep] for f in fields(self) if f.name != "names"}
        columns["series"] = position[columns["series"]]
        return replace(self, names=tuple(names), **columns)

    def bounds(self) -> np.ndarray:
        """Where each series starts, and where the last one ends."""
        return np.searchsorted(self.series, np.arange(len(self.names) + 1))

    def error_data(self, min_index_sd: float) -> dict[str, np.ndarray]:
        return {
            "series": self.series,
            "value": self.value,
            "typical": self.typical,
            "known_variance": self.se**2 + min_index_sd**2,
            "sd_factor": self.sd_factor,
        }

    def position_data(self, years: np.ndarray, steps: int) -> dict[str, np.ndarray]:
        """Where each observation falls in the fine path followed by the yearly means."""
        last = len(years) * steps
        row = self.year - years[0]
        time = (row + self.timing) * steps
        left = np.minimum(np.floor(time + 1e-9), last - 1).astype(np.int64)
        mean = last + 1 + row
        return {
            "left": np.where(self.is_average, mean, left),
            "right": np.where(self.is_average, mean, left + 1),
            "weight": np.where(self.is_average, 0.0, time - left),
        }


def total_sd(sigma_index: Array, data: Mapping[str, Array]) -> Array:
    return xp.sqrt(data["known_variance"] + (data["sd_factor"] * sigma_index[data["series"]]) ** 2)
