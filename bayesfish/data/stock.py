"""A stock's data: yearly catch, optional effort and any number of indices."""

import html
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data import _cpue, _values, limits
from bayesfish.data._headers import parse_header
from bayesfish.data._values import Floats, Ints, announce, freeze, on_years, spans, with_years
from bayesfish.data.assemble import Parts
from bayesfish.data.index import Index
from bayesfish.data.options import Timing, as_list
from bayesfish.data.selection import one_stock
from bayesfish.data.sources import of_frame
from bayesfish.data.tidy_frame import tidy_frame
from bayesfish.errors import InputError, unknown_name

_FORMAT = 1
_LABELS = ("name", "catch_unit", "effort_unit", "source", "catch_source")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Stock:
    """The data of one stock. It is immutable.

    Two stocks are equal if their series, units and priors are; other labels and notes may differ.

    Parameters
    ----------
    years : sequence of int
        The catch years, with none skipped or repeated.
    catch : sequence of float or pandas.Series
        Total catch in each year. Here and below, a Series indexed by year is joined on year.
    effort : sequence of float or pandas.Series, optional
        Fishing effort, NaN where unrecorded. Catch over effort becomes an index of the year's
        average biomass, and a given index that only repeats it is used once.
    indices : sequence of Index, or mapping from name to values
        An observation outside the catch years is left out with a warning, except at the very
        start of the year after the last catch.
    name, catch_unit, effort_unit, source, catch_source : str
        Labels; nothing is converted. ``source`` credits the data, and ``catch_source`` names the
        columns that the catch was read from.
    priors : dict, optional
        Priors that came with the data, as plain values that JSON can hold.
    notes : sequence of str
        Warnings about the data. The attribute also holds every warning raised here.

    Examples
    --------
    >>> stock = Stock([2001, 2002, 2003], [10, 14, 9], indices={"survey": [3.1, None, 2.4]})
    >>> stock.indices[0].years.tolist()
    [2001, 2003]
    """

    name: str
    years: Ints
    catch: Floats
    effort: Floats | None
    indices: tuple[Index, ...]
    catch_unit: str
    effort_unit: str
    source: str
    catch_source: str
    notes: tuple[str, ...]
    _priors: str

    def __init__(
        self,
        years: Any,
        catch: Any,
        *,
        effort: Any = None,
        indices: Iterable[Index] | Mapping[str, Any] = (),
        name: str = "stock",
        catch_unit: str = "",
        effort_unit: str = "",
        source: str = "",
        priors: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
        catch_source: str = "",
    ) -> None:
        texts = (name, catch_unit, effort_unit, source, catch_source)
        labels = dict(zip(_LABELS, texts, strict=True))
        found = [*notes, *self._set_series(years, catch, effort, priors, labels)]
        given = _as_indices(indices, years)
        found += self._set_indices(given, add_cpue=True)
        if given and not self.indices:
            raise InputError(
                f"index {given[0].name!r} has no usable value: its years, "
                f"{spans(given[0].years)}, are outside the catch years, {spans(self.years)}."
            )
        freeze(self, notes=announce(found, _notes_of([*given, *self.indices])))

    def _set_series(
        self, years: Any, catch: Any, effort: Any, priors: Any, labels: Mapping[str, Any]
    ) -> list[str]:
        ordered = np.sort(_values.as_years(years, "years"))
        if not len(ordered):
            raise InputError("a stock needs at least one year of catch.")
        places = [f"stock {str(labels['name'])!r}"] * len(ordered)
        limits.check("years", len(ordered), places[0])
        _values.check_consecutive(ordered, places)
        notes = []

        def yearly(given: Any, what: str) -> Floats:
            own_years, values = with_years(given, years, what)
            _values.check_unique(own_years, [what] * len(own_years))
            if len(outside := np.setdiff1d(own_years[~np.isnan(values)], ordered)):
                notes.append(f"The {what} for {spans(outside)} is outside the years; left out.")
            return on_years(ordered, own_years, values)

        catch = yearly(catch, "catch")
        _values.check_catch(ordered, catch, places)
        if not catch.any():
            raise InputError(f"{places[0]}: the catch is zero in every year.")
        if effort is not None:
            effort = yearly(effort, "effort")
            _values.check_not_negative("effort", ordered, effort, places)
        try:
            priors = json.dumps(dict(priors or {}), allow_nan=False)
        except (TypeError, ValueError) as error:
            raise InputError(f"a stock's priors must be a dict of plain values: {error}") from None
        freeze(self, years=ordered, catch=catch, effort=effort, _priors=priors)
        freeze(self, **{key: str(labels[key]) for key in _LABELS})
        return notes

    def _set_indices(self, indices: list[Index], *, add_cpue: bool) -> list[str]:
        limits.check("indices", len(indices), f"stock {self.name!r}")
        names = [index.name for index in indices]
        for name in {name for name in names if names.count(name) > 1}:
            raise InputError(f"two indices are named {name!r}. Give each its own name.")
        from_effort = sum(index.from_effort for index in indices)
        if from_effort > 1:
            raise InputError("only one index can be catch over the stock's effort.")
        notes: list[str] = []
        if self.effort is None:
            indices = [index.replace(from_effort=False) for index in indices]
        elif add_cpue and not from_effort:
            indices, notes = _cpue.with_cpue(
                indices, self.years, self.catch, self.effort, self._cpue_unit()
            )
        kept = []
        for index in indices:
            at_the_end = (index.years == self.years[-1] + 1) & (index.timing == 0)
            inside = np.isin(index.years, self.years) | at_the_end
            if not inside.all():
                notes.append(
                    f"Index {index.name!r} has values in {spans(index.years[~inside])}, outside "
                    f"the catch years ({spans(self.years)}); they are left out."
                )
            kept.append(index._select(inside))
        freeze(self, indices=tuple(index for index in kept if index is not None))
        return notes

    def _cpue_unit(self) -> str:
        known = self.catch_unit and self.effort_unit
        return f"{self.catch_unit} per {self.effort_unit}" if known else ""

    @property
    def priors(self) -> dict[str, Any]:
        """A copy of the priors that came with the data."""
        return json.loads(self._priors)

    def replace(self, **changes: Any) -> "Stock":
        """Return a copy with some of the constructor's arguments changed.

        ``indices`` are taken as given: a CPUE that was dropped or shortened does not come back
        from the effort. Without ``indices``, the CPUE follows a change of catch or effort.
        Only warnings that are new are raised.
        """
        parts = {key: getattr(self, key) for key in (*_LABELS, "years", "indices", "priors")}
        years = changes.get("years", self.years)
        wanted = _values.as_years(years, "years")
        for key in ("catch", "effort"):
            series = getattr(self, key)
            parts[key] = None if series is None else on_years(wanted, self.years, series)
        parts["notes"] = self.notes
        for key in changes.keys() - parts.keys():
            raise InputError(unknown_name("part of a stock", key, parts))
        parts |= {"catch_source": ""} if "catch" in changes else {}
        parts |= changes

        copy = object.__new__(type(self))
        found = copy._set_series(years, parts["catch"], parts["effort"], parts["priors"], parts)
        indices = _as_indices(parts["indices"], years)
        if "indices" not in changes:
            followed = (copy._follow(self, i) if i.from_effort else i for i in indices)
            indices = [index for index in followed if index is not None]
        found += copy._set_indices(indices, add_cpue=self.effort is None)
        known = [*parts["notes"], *_notes_of([*indices, *copy.indices])]
        freeze(copy, notes=announce(found, known))
        return copy

    def _follow(self, old: "Stock", cpue: Index) -> Index | None:
        """Return the old stock's CPUE as this stock's catch, effort and units make it."""
        if self.effort is None or old.effort is None:
            return cpue
        if self._cpue_unit() != old._cpue_unit():
            cpue = cpue.replace(unit=self._cpue_unit())
        before = on_years(self.years, old.years, _cpue.catch_per_effort(old.catch, old.effort))
        after = _cpue.catch_per_effort(self.catch, self.effort)
        if np.array_equal(before, after, equal_nan=True):
            return cpue
        return _cpue.recomputed(cpue, self.years, before, after)

    def to_dict(self) -> dict[str, Any]:
        """Return everything as plain values that JSON can hold, with None for missing effort."""
        effort = None
        if self.effort is not None:
            effort = [None if np.isnan(value) else value for value in self.effort.tolist()]
        return {
            "format": _FORMAT,
            **{key: getattr(self, key) for key in _LABELS},
            "years": self.years.tolist(),
            "catch": self.catch.tolist(),
            "effort": effort,
            "indices": [index.to_dict() for index in self.indices],
            "priors": self.priors,
            "notes": list(self.notes),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Stock":
        """Rebuild a stock from `to_dict`, without raising its warnings again."""
        if stored.get("format") != _FORMAT:
            raise InputError(
                f"the stock is stored in format {stored.get('format')!r}, "
                f"and this version of bayesfish reads format {_FORMAT}."
            )
        stock = object.__new__(cls)
        try:
            series = [stored[key] for key in ("years", "catch", "effort", "priors")]
            stock._set_series(*series, labels={"catch_source": "", **stored})  # type: ignore[misc]
            stock._set_indices([Index._restore(i) for i in stored["indices"]], add_cpue=False)
            freeze(stock, notes=tuple(stored["notes"]))
        except (KeyError, TypeError) as error:
            raise InputError(f"the stored stock is incomplete: {error}") from None
        return stock

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **options: Any) -> "Stock":
        """Read a stock from a DataFrame laid out like a file, or like `to_frame`.

        Parameters
        ----------
        frame : pandas.DataFrame
            The years are a column or the frame's index.
        **options
            Those of `read_stock`.
        """
        return from_parts(one_stock(of_frame(frame), **options))

    def to_frame(self) -> pd.DataFrame:
        """Return one row per value, with the columns series, kind, year, time, value and se.

        ``time`` is the fraction of the year. The columns unit, sd_factor, average, absolute,
        from_effort and priors follow only where the stock needs them to read back the same.
        """
        totals = {"catch": (self.catch, self.catch_unit)}
        if self.effort is not None:
            totals["effort"] = (self.effort, self.effort_unit)
        return tidy_frame(self.years, totals, self.indices, self.priors)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_dict, (self.to_dict(),)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Stock):
            return NotImplemented
        ignored = dict.fromkeys(("name", "source", "catch_source", "notes"))
        return self.to_dict() | ignored == other.to_dict() | ignored

    def __hash__(self) -> int:
        return hash((*self.years.tolist(), *self.catch.tolist()))

    def _describe(self) -> list[tuple[str, str]]:
        def extent(values: Floats, unit: str) -> str:
            known = values[~np.isnan(values)]
            if not len(known):
                return "not recorded"
            gaps = f", missing in {spans(self.years[np.isnan(values)])}"
            text = f"{known.min():,.7g} to {known.max():,.7g}" + (f" ({unit})" if unit else "")
            return text + gaps * (len(known) < len(values))

        rows = [("catch", extent(self.catch, self.catch_unit))]
        if self.effort is not None:
            rows.append(("effort", extent(self.effort, self.effort_unit)))
        rows += [(f"index {index.name}", index._describe()) for index in self.indices]
        rows += [("indices", "none")] * (not self.indices)
        rows += [("priors", ", ".join(self.priors))] * bool(self.priors)
        rows += [("source", self.source)] * bool(self.source)
        return rows + [("note", note) for note in self.notes]

    def __repr__(self) -> str:
        lines = [f"  {label}: {text}" for label, text in self._describe()]
        return "\n".join([f"Stock {self.name!r}, {spans(self.years)}", *lines])

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(text)}</td></tr>"
            for label, text in self._describe()
        )
        title = f"Stock <b>{html.escape(self.name)}</b>, {spans(self.years)}"
        return f"<table><caption {left}>{title}</caption>{rows}</table>"


def from_parts(parts: Parts) -> Stock:
    """Make the stock that a reader found."""
    found, options, effort = parts.contents, parts.options, parts.contents.effort
    effort_unit = effort.unit if effort else ""
    lacks_cpue = effort and found.cpue_settled and not any(i.from_effort for i in found.indices)
    try:
        stock = Stock(
            found.catch.years,
            found.catch.values,
            effort=effort and pd.Series(effort.values, index=effort.years),
            indices=() if lacks_cpue else found.indices,
            name=parts.name,
            catch_unit=found.catch.unit if options.catch_unit is None else options.catch_unit,
            effort_unit=effort_unit if options.effort_unit is None else options.effort_unit,
            priors=parts.priors,
            notes=parts.notes,
            catch_source=found.catch_source,
        )
        stock = stock.replace(indices=found.indices) if lacks_cpue else stock
    except InputError as error:
        raise InputError(f"{parts.origins}: {error}") from None
    return _with_settings(stock, options.timing, as_list(options.absolute) or [])


def _with_settings(stock: Stock, timing: Timing | None, absolute: list[str]) -> Stock:
    """Set the timing of indices and mark the absolute ones."""
    if timing is None and not absolute:
        return stock
    if not stock.indices:
        raise InputError("timing and absolute apply to indices, and the stock has none.")
    indices = {index.name: index for index in stock.indices}
    if timing is not None and not isinstance(timing, Mapping):
        given = [name for name, index in indices.items() if not index.from_effort]
        timing = dict.fromkeys(given or indices, timing)
    changes: list[tuple[str, dict[str, Any]]] = [(name, {"absolute": True}) for name in absolute]
    changes += [(name, {"timing": when}) for name, when in (timing or {}).items()]
    for name, change in changes:
        spellings = (name.lower(), parse_header(name).name.lower())
        matches = [name] if name in indices else [n for n in indices if n.lower() in spellings]
        if len(matches) != 1:
            raise InputError(unknown_name("index", name, indices))
        indices[matches[0]] = indices[matches[0]].replace(**change)
    return stock.replace(indices=indices.values())


def _as_indices(indices: Any, years: Any) -> list[Index]:
    if isinstance(indices, Mapping | pd.DataFrame):
        return [
            values.replace(name=name) if isinstance(values, Index) else Index(name, years, values)
            for name, values in indices.items()
        ]
    listed = [indices] if isinstance(indices, Index | pd.Series) else list(indices)
    for position, item in enumerate(listed):
        if isinstance(item, pd.Series):
            listed[position] = Index(item.name or f"index{position + 1}", years, item)
        elif not isinstance(item, Index):
            raise InputError(
                "indices must be Index objects or a mapping such as {'cpue': values}, "
                f"not {type(item).__name__} values."
            )
    return listed


def _notes_of(indices: Iterable[Index]) -> list[str]:
    return [note for index in indices for note in index.notes]
