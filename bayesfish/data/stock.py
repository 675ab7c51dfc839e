"""A stock's data: yearly catch, optional effort and any number of indices."""

import html
import json
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.data import _cpue, _values, details, limits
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
_MOST_YEARS_OUTSIDE = 100
_LABELS = ("name", "catch_unit", "effort_unit", "source", "catch_source")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Stock:
    """The data of one stock. It is immutable.

    Two stocks are equal if their series, units and priors are; their other labels, notes and
    discards may differ.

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
        They may go on after the last catch. An observation before the first catch is left out
        with a warning, unless ``missing_catch`` is ``"estimate"``.
    name, catch_unit, effort_unit, source, catch_source : str
        Labels; nothing is converted. ``source`` credits the data, and ``catch_source`` names the
        columns that the catch was read from.
    priors : dict, optional
        Priors that came with the data, as plain values that JSON can hold.
    notes : sequence of str
        Warnings about the data. The attribute also holds every warning raised here.
    missing_catch : "estimate", optional
        Allow NaN between the first catch and the last, and indices before the first.
    catch_se, catch_sd_factor : sequence of float or pandas.Series, optional
        Each catch's standard error on the log scale, and a multiple of its estimated error.
    seasonal_catch : pandas.DataFrame or mapping, optional
        By year, the catch of each of 2, 3, 4, 6 or 12 equal seasons, adding up to ``catch``. A year
        may be absent. The year after the last catch may be given in part, with NaN for the rest.
    covariates : pandas.DataFrame or mapping from name to values, optional
        Further yearly series, for ``bf.effects.Covariate`` and ``bf.likelihoods``.
    discards : sequence of float or pandas.Series, optional
        The part of ``catch`` that was discarded, NaN where that is not known. The rest counts as
        landings. It is not fitted, but it splits the advice.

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
    _details: details.Details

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
        missing_catch: str | None = None,
        catch_se: Any = None,
        catch_sd_factor: Any = None,
        seasonal_catch: Any = None,
        covariates: Any = None,
        discards: Any = None,
    ) -> None:
        texts = (name, catch_unit, effort_unit, source, catch_source)
        labels = dict(zip(_LABELS, texts, strict=True))
        values = (missing_catch, catch_se, catch_sd_factor, seasonal_catch, covariates, discards)
        rest = labels | dict(zip(details.NAMES, values, strict=True))
        found = [*notes, *self._set_series(years, catch, effort, priors, rest)]
        given = _as_indices(indices, years)
        found += self._set_indices(given, add_cpue=True)
        if given and not self.indices:
            raise InputError(
                f"index {given[0].name!r} has no usable value: its years, "
                f"{spans(given[0].years)}, are outside the catch years, {spans(self.years)}."
            )
        freeze(self, notes=announce(found, _notes_of([*given, *self.indices])))

    def _set_series(
        self, years: Any, catch: Any, effort: Any, priors: Any, rest: Mapping[str, Any]
    ) -> list[str]:
        """``rest`` holds the labels and the details."""
        ordered = np.sort(_values.as_years(years, "years"))
        if not len(ordered):
            raise InputError("a stock needs at least one year of catch.")
        places = [f"stock {str(rest['name'])!r}"] * len(ordered)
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
        gaps = details.checked_missing_catch(rest["missing_catch"]) is not None
        _values.check_catch(ordered, catch, places, gaps=gaps)
        if not (catch > 0).any():
            raise InputError(f"{places[0]}: the catch is zero in every year.")
        if effort is not None:
            effort = yearly(effort, "effort")
            _values.check_not_negative("effort", ordered, effort, places)
        try:
            priors = json.dumps(dict(priors or {}), allow_nan=False)
        except (TypeError, ValueError) as error:
            raise InputError(f"a stock's priors must be a dict of plain values: {error}") from None
        freeze(self, years=ordered, catch=catch, effort=effort, _priors=priors)
        freeze(self, **{key: str(rest[key]) for key in _LABELS})
        freeze(self, _details=details.checked(rest, years, ordered, catch))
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
            is_early = (index.years < self.years[0]) & (self.missing_catch is None)
            gap = np.maximum(self.years[0] - index.years, index.years - self.years[-1])
            # An index that shares no year with the catch is most likely on another calendar.
            is_stray = (gap > _MOST_YEARS_OUTSIDE) | (gap.min() > 1)
            if is_stray.any():
                notes.append(
                    f"Index {index.name!r} has values in {spans(index.years[is_stray])}, outside "
                    f"the catch years ({spans(self.years)}); they are left out."
                )
            if (is_early & ~is_stray).any():
                notes.append(
                    f"Index {index.name!r} has values in {spans(index.years[is_early & ~is_stray])}"
                    f", before the first catch; they are left out. To use them, and estimate the "
                    "earlier fishing, give --missing-catch estimate."
                )
            kept.append(index._select(~is_early & ~is_stray))
        freeze(self, indices=tuple(index for index in kept if index is not None))
        return notes

    def _cpue_unit(self) -> str:
        known = self.catch_unit and self.effort_unit
        return f"{self.catch_unit} per {self.effort_unit}" if known else ""

    @property
    def priors(self) -> dict[str, Any]:
        """A copy of the priors that came with the data."""
        return json.loads(self._priors)

    @property
    def missing_catch(self) -> str | None:
        """``"estimate"`` if the catch may have gaps."""
        return self._details.get("missing_catch")

    @property
    def catch_se(self) -> Floats:
        """Each year's standard error of the log catch; 0 where none is given."""
        return details.yearly(self._details, "catch_se", self.years)

    @property
    def catch_sd_factor(self) -> Floats:
        """Each year's unitless multiple of the catch's estimated error."""
        return details.yearly(self._details, "catch_sd_factor", self.years)

    @property
    def seasonal_catch(self) -> pd.DataFrame | None:
        """A copy of the catch by year and season, in catch units, if there is any."""
        return details.seasonal_catch(self._details)

    @property
    def discards(self) -> Floats | None:
        """The discarded part of each year's catch, in catch units, if any is known."""
        known = details.discards(self._details)
        return None if known is None else known.reindex(self.years).to_numpy()

    @property
    def seasons(self) -> int:
        """The periods a year by which the catch is given."""
        return len(next(iter(self._details.get("seasonal_catch", {}).values()), [None]))

    @property
    def covariates(self) -> pd.DataFrame:
        """A copy of the further series, by year."""
        return details.covariates(self._details)

    def covariate(self, name: str) -> pd.Series:
        """One of the further series, in the years in which it has a value."""
        if name not in (table := self.covariates):
            raise InputError(
                f"stock {self.name!r}: {unknown_name('covariate', name, table)} Read its column "
                "with covariates=."
            )
        return table[name].dropna()

    def replace(self, **changes: Any) -> "Stock":
        """Return a copy with some of the constructor's arguments changed.

        ``indices`` are taken as given: a CPUE that was dropped or shortened does not come back
        from the effort. Without ``indices``, the CPUE follows a change of catch or effort.
        An earlier last year ends the indices there too. Only warnings that are new are raised.
        """
        parts = {key: getattr(self, key) for key in (*_LABELS, "years", "indices", "priors")}
        years = changes.get("years", self.years)
        wanted = _values.as_years(years, "years")
        for key in ("catch", "effort"):
            series = getattr(self, key)
            parts[key] = None if series is None else on_years(wanted, self.years, series)
        parts |= {"notes": self.notes} | details.as_arguments(self._details)
        is_cut = wanted.max(initial=0) < self.years[-1]
        if (seasonal := parts["seasonal_catch"]) is not None:
            kept = seasonal.index.isin(wanted) | ((seasonal.index > self.years[-1]) & (not is_cut))
            parts["seasonal_catch"] = seasonal[kept] if kept.any() else None
        for key in changes.keys() - parts.keys():
            raise InputError(unknown_name("part of a stock", key, parts))
        parts |= {"catch_source": ""} if "catch" in changes else {}
        if self.discards is not None and "catch" in changes:
            # They are known only for the catches that stay as they were.
            catch = on_years(self.years, *with_years(changes["catch"], years, "catch"))
            parts["discards"] = pd.Series(self.discards, self.years)[catch == self.catch]
        parts |= changes

        copy = object.__new__(type(self))
        found = copy._set_series(years, parts["catch"], parts["effort"], parts["priors"], parts)
        indices = _as_indices(parts["indices"], years)
        if "indices" not in changes:
            followed = (copy._follow(self, i) if i.from_effort else i for i in indices)
            indices = [index for index in followed if index is not None]
            indices = _ended(indices, copy.years[-1], found) if is_cut else indices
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
        """Return everything as plain values that JSON can hold, with None for a missing one."""
        return {
            "format": _FORMAT,
            **{key: getattr(self, key) for key in _LABELS},
            "years": self.years.tolist(),
            "catch": _with_none(self.catch),
            "effort": None if self.effort is None else _with_none(self.effort),
            "indices": [index.to_dict() for index in self.indices],
            "priors": self.priors,
            "notes": list(self.notes),
            **deepcopy(self._details),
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
            rest = {"catch_source": "", **stored, **details.as_arguments(dict(stored))}
            stock._set_series(*series, rest=rest)  # type: ignore[misc]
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
        return from_parts(one_stock(partial(of_frame, frame), **options))

    def to_frame(self) -> pd.DataFrame:
        """Return one row per value, with the columns series, kind, year, time, value and se.

        ``time`` is the fraction of the year. The columns unit, sd_factor, average, absolute,
        from_effort, missing_catch and priors follow only where the stock needs them to read back
        the same.
        """
        totals = {"catch": (self.catch, self.catch_unit)}
        if self.effort is not None:
            totals["effort"] = (self.effort, self.effort_unit)
        return tidy_frame(self.years, totals, self.indices, self.priors, self._details)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_dict, (self.to_dict(),)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Stock):
            return NotImplemented
        ignored = dict.fromkeys(("name", "source", "catch_source", "notes", "discards"))
        return self.to_dict() | ignored == other.to_dict() | ignored

    def __hash__(self) -> int:
        return hash((*self.years.tolist(), *_with_none(self.catch)))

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
        if self.discards is not None:
            rows.append(("of which discards", extent(self.discards, self.catch_unit)))
        rows += [("seasons", str(self.seasons))] * (self.seasons > 1)
        rows += [("covariates", ", ".join(self.covariates))] * (not self.covariates.empty)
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
    further: dict[str, Any] = {"missing_catch": options.missing_catch} | found.details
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
            seasonal_catch=found.catch.by_season or None,
            discards=found.catch.discards,
            **further,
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


def _with_none(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def _ended(indices: list[Index], last: int, notes: list[str]) -> list[Index]:
    """The indices up to the very start of the year after ``last``."""
    kept = []
    for index in indices:
        if (late := index.years + index.timing > last + 1).any():
            notes.append(
                f"Index {index.name!r} has values in {spans(index.years[late])}, outside the "
                "chosen years; they are left out."
            )
        kept.append(index._select(~late))
    return [index for index in kept if index is not None]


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
