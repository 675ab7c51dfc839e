"""A stock of known status, what a user would know of it, and its cross-validation fold."""

import zlib
from dataclasses import dataclass

import pandas as pd

import bayesfish as bf

QUANTITIES = ("B_over_B_MSY", "F_over_F_MSY", "MSY")
FOLDS = 5


def fold_of(scientific_name: str) -> int:
    """The fold, from 0 to 4, of every stock of a species, in whichever suite it is."""
    return zlib.crc32(scientific_name.encode()) % FOLDS


@dataclass(frozen=True)
class Case:
    """All that a model may see. Whatever is not known is None."""

    stock: bf.Stock
    scientific_name: str | None = None
    order: str | None = None
    resilience: str | None = None
    """One of "very-low", "low", "medium" and "high"."""
    M: float | None = None
    max_age: int | None = None
    starts_with_fishery: bool | None = None
    life_history: bf.age_structured.LifeHistory | None = None
    mean_weight: pd.Series | None = None
    """Of a fish in the catch, by year."""

    @property
    def fold(self) -> int | None:
        """The fold to leave out of any learning; None for a simulated stock, which is in none."""
        return None if self.scientific_name is None else fold_of(self.scientific_name)


@dataclass(frozen=True)
class Trial:
    """A case and its answers, which are kept apart so that no model can read them."""

    case: Case
    truth: dict[str, float]
    """Those of ``QUANTITIES`` that are known, with status in the last catch year."""
    region: str | None = None

    @property
    def name(self) -> str:
        return self.case.stock.name
