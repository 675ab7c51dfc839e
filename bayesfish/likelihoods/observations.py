"""Every fitted value of every series, in one flat table."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from bayesfish.core.grid import Grid
from bayesfish.data import Index


@dataclass(frozen=True)
class Observations:
    """Parallel arrays, sorted by series and then by time."""

    names: tuple[str, ...]
    series: np.ndarray
    """Position in ``names``."""
    likelihood: np.ndarray
    """Position among the model's kinds of observation. The indices are first."""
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
    def of(cls, *kinds: Sequence[Index], first_is_yield: bool = False) -> "Observations":
        indices = [index for kind in kinds for index in kind]
        sizes = [len(index.values) for index in indices]
        series = np.repeat(np.arange(len(indices)), sizes)

        def joined(attribute: str) -> np.ndarray:
            return np.concatenate([np.empty(0), *(getattr(index, attribute) for index in indices)])

        return cls(
            names=tuple(index.name for index in indices),
            series=series,
            likelihood=np.repeat(np.arange(len(kinds)), list(map(len, kinds)))[series],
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

    @property
    def time(self) -> np.ndarray:
        """In decimal years."""
        return self.year + self.timing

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

    def of_kind(self, likelihood: int) -> "Observations":
        return self.select(self.likelihood == likelihood, self.names)

    def data(self, grid: Grid | None) -> dict[str, np.ndarray]:
        """The columns that a likelihood reads, with each row's place on the grid."""
        columns = ("value", "se", "sd_factor", "series", "typical")
        places = grid.positions(self.year, self.timing, self.is_average) if grid else {}
        is_first = np.diff(self.series, prepend=-1) != 0
        gap = np.where(is_first, 0.0, np.diff(self.time, prepend=0.0))
        return {name: getattr(self, name) for name in columns} | places | {"gap": gap}
