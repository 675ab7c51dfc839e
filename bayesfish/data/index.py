"""One series of observations that follow the biomass."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesfish.data._values import Floats, Ints, announce, freeze, on_years, spans, with_years
from bayesfish.errors import InputError, unknown_name

_PER_OBSERVATION = ("years", "values", "se", "sd_factor", "timing")
# A log-scale error of 2 is a 95% interval of a fiftieth to fifty times the value.
LARGEST_LIKELY_SE = 2.0


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Index:
    """An abundance index, such as a survey or a CPUE series. It is immutable.

    It holds only usable observations, sorted by time. NaN is a gap, and a value of zero or less
    is left out with a warning.

    Parameters
    ----------
    name : str
        Labels the index in every result.
    years : sequence of int
        A year may repeat, at different times within it.
    values : sequence of float
        In any unit, or in the unit of the catch if ``absolute``.
    se : float or sequence of float, optional
        Standard error on the log scale, which is about the CV. It is 0 where none is given.
    timing : float, sequence of float or "average"
        Fraction of the year, from 0 to 1, at which the index is taken. With "average" it
        follows the year's mean biomass, and the attribute holds 0.5.
    absolute : bool
        Whether the values are the biomass itself, so that q is 1.
    unit : str
        A label; nothing is converted.
    sd_factor : float or sequence of float, optional
        Multiplies the estimated SD of each observation, as SPiCT's ``stdevfac`` does.
    from_effort : bool
        Whether the values are the stock's catch over its effort. `Stock` sets this.

    Attributes
    ----------
    average : bool
        Whether the index follows the year's mean biomass.
    notes : tuple of str
        The warnings raised about these observations.
    """

    name: str
    years: Ints
    values: Floats
    se: Floats
    sd_factor: Floats
    timing: Floats
    average: bool
    absolute: bool
    from_effort: bool
    unit: str
    notes: tuple[str, ...]

    def __init__(
        self,
        name: str,
        years: Any,
        values: Any,
        *,
        se: Any = None,
        timing: Any = 0.0,
        absolute: bool = False,
        unit: str = "",
        sd_factor: Any = None,
        from_effort: bool = False,
    ) -> None:
        found = self._fill(name, years, values, se, timing, absolute, unit, sd_factor, from_effort)
        freeze(self, notes=announce(found))

    def _fill(
        self,
        name: str,
        years: Any,
        values: Any,
        se: Any,
        timing: Any,
        absolute: bool,
        unit: str,
        sd_factor: Any,
        from_effort: bool,
    ) -> list[str]:
        """Check and set everything but the notes, and return what there is to note."""
        name = str(name).strip()
        if not name:
            raise InputError("an index needs a name.")
        label = f"index {name!r}"
        average = isinstance(timing, str)
        if average and timing != "average":
            raise InputError(f"{label}: timing is from 0 to 1 or 'average', not {timing!r}.")

        own_years, numbers = with_years(values, years, label)
        usable = numbers > 0
        if not usable.any():
            raise InputError(f"{label} has no usable value: all are missing, zero or negative.")
        notes = []
        if (numbers <= 0).any():
            notes.append(
                f"Index {name!r} is zero or negative in {spans(own_years[numbers <= 0])}; "
                "those values are left out."
            )
        kept = own_years[usable]

        def per_observation(given: Any, what: str) -> Floats:
            if np.isscalar(given):
                given = [given] * len(years)
            given_years, column = with_years(given, years, f"the {what} of {label}")
            if np.array_equal(given_years, own_years):
                return column[usable]
            if len(set(given_years)) < len(given_years):
                raise InputError(f"{label}: its {what} cannot be matched to it by year.")
            return on_years(kept, given_years, column)

        errors = per_observation(0.0 if se is None else se, "standard error")
        factors = per_observation(1.0 if sd_factor is None else sd_factor, "sd_factor")
        times = per_observation(0.5 if average else timing, "timing")
        repeated = pd.MultiIndex.from_arrays([kept, times]).duplicated()
        for wrong, cause in [
            (errors < 0, "the standard error is negative"),
            (~(factors > 0), "sd_factor must be above 0"),
            (~((times >= 0) & (times <= 1)), "timing must be a fraction of the year, from 0 to 1,"),
            (repeated, "two observations are at the same time"),
        ]:
            if wrong.any():
                raise InputError(f"{label}: {cause} in {spans(kept[wrong])}.")

        order = np.lexsort((times, kept))
        freeze(
            self,
            name=name,
            years=kept[order],
            values=numbers[usable][order],
            se=np.nan_to_num(errors)[order],
            sd_factor=factors[order],
            timing=times[order],
            average=average,
            absolute=bool(absolute),
            from_effort=bool(from_effort),
            unit=str(unit),
        )
        return notes + _notes_on_errors(name, kept, errors)

    def until(self, year: int) -> "Index | None":
        """Return the observations in years up to and including ``year``, or None if none."""
        return self._select(self.years <= year)

    def _select(self, keep: NDArray[np.bool_]) -> "Index | None":
        if not keep.any():
            return None
        return self.replace(
            **{name: getattr(self, name)[keep] for name in _PER_OBSERVATION}
            | ({"timing": "average"} if self.average else {})
        )

    def replace(self, **changes: Any) -> "Index":
        """Return a copy with some of the constructor's arguments changed."""
        arguments = self.to_dict()
        for name in changes.keys() - arguments.keys():
            raise InputError(unknown_name("part of an index", name, arguments))
        copy = object.__new__(Index)
        found = copy._fill(**arguments | changes)
        freeze(copy, notes=announce(found, self.notes))
        return copy

    def to_dict(self) -> dict[str, Any]:
        """Return the constructor's arguments as plain values that JSON can hold."""
        return {
            "name": self.name,
            **{name: getattr(self, name).tolist() for name in _PER_OBSERVATION},
            **({"timing": "average"} if self.average else {}),
            "absolute": self.absolute,
            "from_effort": self.from_effort,
            "unit": self.unit,
        }

    @classmethod
    def _restore(cls, stored: dict[str, Any], notes: Iterable[str] = ()) -> "Index":
        """Rebuild from `to_dict` without warning again."""
        index = object.__new__(cls)
        freeze(index, notes=tuple(dict.fromkeys([*notes, *index._fill(**stored)])))
        return index

    def __reduce__(self) -> tuple[Any, ...]:
        return self._restore, (self.to_dict(), self.notes)

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, Index) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.name, self.values.tobytes()))

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Index {self.name!r}: {self._describe()}>"

    def _describe(self) -> str:
        if self.average:
            when = "the year's average"
        elif np.ptp(self.timing) > 0:
            when = "at various times of the year"
        else:
            when = f"at {self.timing[0]:g} of the year" if self.timing[0] else "start of the year"
        parts = [
            f"{len(self)} value{'s' * (len(self) > 1)} in {self.years[0]}–{self.years[-1]}",
            self.unit,
            when,
            "catch over effort" * self.from_effort,
            "absolute biomass" * self.absolute,
            "with standard errors" * bool(self.se.any()),
        ]
        return ", ".join(filter(None, parts))


def _notes_on_errors(name: str, years: Ints, errors: Floats) -> list[str]:
    notes = []
    if np.isnan(errors).any():
        notes.append(
            f"Index {name!r} has no standard error in {spans(years[np.isnan(errors)])}; it is "
            "taken as 0 there, so those values carry only the error that the model adds."
        )
    if (errors > LARGEST_LIKELY_SE).any():
        notes.append(
            f"Index {name!r} has standard errors above {LARGEST_LIKELY_SE:g}, so those values "
            "count for almost nothing. Errors are read on the log scale, where 0.2 is a CV of "
            "20%: divide percentages by 100, and errors in the index's unit by the index."
        )
    return notes
