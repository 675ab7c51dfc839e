"""Sets of priors: the shipped files, and users' files that extend them."""

import math
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayesfish.core.text import read_text
from bayesfish.errors import InputError, unknown_name
from bayesfish.priors.families import FLAT_IN_LOG
from bayesfish.priors.prior import Prior
from bayesfish.priors.species import READ_AS, priors_from
from bayesfish.priors.syntax import KEYWORDS

FISHING = ("reverting", "random-walk", "known")
SPICT = "spict"
_ROOTS = ("default", "flexible", "weak", SPICT)
"""The sets that give every parameter a prior, and so extend no other."""
_ABOUT = ("extends", "description", "source", "fishing", "species")
STATUS = ("depletion", "B_over_B_MSY", "F_over_F_MSY")
"""Yearly quantities that can have a prior in a year, in every year or on average."""
RATIOS = {"alpha": ("sigma_index", "sigma_process"), "beta": ("sigma_catch", "sigma_F")}
"""Each is its first SD over its second."""
_TABLES = ("q", "sigma_index", *STATUS)
_SYNONYMS = ({"r", "F_MSY"}, {"m", "B_MSY_over_K"})
_DOMAINS = {"rho": (-1.0, 1.0)} | dict.fromkeys(["B_MSY_over_K", "rho_F", "rho_index"], (0.0, 1.0))
_OF_FISHING = ("sigma_F", "sigma_catch")
_OF_A_PAIR = READ_AS + " [{:g}, {:g}] as a 95% range, and not as JABBA's mean and CV."
_NEEDS_BOUNDS = "a flat prior needs lower and upper, or the posterior may not exist."
_IN_CATCH_UNITS = ("K", "MSY")
_SCALES = dict.fromkeys(_IN_CATCH_UNITS, ("max_catch", "mean_catch")) | {"U_max": ("max_cpue",)}


@dataclass(frozen=True)
class Priors(Mapping[str, Prior]):
    """A set of priors by parameter name, as returned by ``load``.

    Attributes
    ----------
    name : str
        The shipped set's name, or the file's.
    description, source : str
        The reasoning behind the set, and where its figures come from.
    fishing : str or None
        The kind of fishing that the set was written for, which a model takes unless told otherwise.
    """

    name: str
    description: str = ""
    source: str = ""
    _layers: tuple[Mapping[str, Prior], ...] = field(default=(), repr=False)
    """The defaults, then the rest of the shipped set, then the user's own."""
    fishing: str | None = None
    _root: str = field(default="weak", repr=False)
    """The set that the first layer comes from."""

    @property
    def extends_weak(self) -> bool:
        return self._root == "weak"

    @property
    def extends_spict(self) -> bool:
        return self._root == SPICT

    def with_defaults_of(self, root: str) -> "Priors":
        """With that set in place of ``default`` or ``flexible``. Each suits one kind of fishing."""
        if self._root not in ("default", "flexible") or self._root == root:
            return self
        defaults = load(root)
        about = defaults if self.name == self._root else self
        return replace(about, _layers=(defaults._layers[0], *self._layers[1:]), _root=root)

    def with_defaults(self, defaults: Mapping[str, Prior]) -> "Priors":
        """With these in place of the defaults for the same parameters."""
        return replace(self, _layers=(_overlay(self._layers[0], defaults), *self._layers[1:]))

    def merged(self, *, from_data: Mapping[str, Prior] | None = None) -> dict[str, Prior]:
        """Priors that came with the data outrank only the defaults."""
        merged: dict[str, Prior] = {}
        for layer in (self._layers[0], from_data or {}, *self._layers[1:]):
            merged = _overlay(merged, layer)
        return merged

    def chosen(self) -> dict[str, Prior]:
        return _overlay(self._layers[1], self._layers[2])

    def own(self) -> Mapping[str, Prior]:
        return self._layers[2]

    def with_own(self, own: Mapping[str, Prior], place: str = "priors") -> "Priors":
        for name in (name for name, prior in own.items() if not prior.is_proper):
            if not self.extends_spict and split_name(name)[0] not in ("q", *STATUS):
                raise InputError(f"{place}, prior on {name}: {_NEEDS_BOUNDS}")
        return replace(self, _layers=(*self._layers[:2], _overlay(self._layers[2], own)))

    def with_final_year(self, year: int) -> "Priors":
        """Priors on the final status stay with this year, however many years are added."""
        layers = (
            {name.replace("[final]", f"[{year}]"): prior for name, prior in layer.items()}
            for layer in self._layers
        )
        return replace(self, _layers=tuple(layers))

    def to_dict(self) -> dict[str, Any]:
        layers = [{key: p.to_spec() for key, p in layer.items()} for layer in self._layers]
        about = {"name": self.name, "description": self.description, "source": self.source}
        return about | {"layers": layers, "fishing": self.fishing, "root": self._root}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Priors":
        layers = tuple(
            {key: Prior.parse(p) for key, p in layer.items()} for layer in stored["layers"]
        )
        about = stored["name"], stored["description"], stored["source"]
        # Format 1 had only known fishing, and its defaults are now called weak.
        return cls(*about, layers, stored.get("fishing", "known"), stored.get("root", "weak"))

    def __getitem__(self, name: str) -> Prior:
        return self.merged()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.merged())

    def __len__(self) -> int:
        return len(self.merged())

    def __repr__(self) -> str:
        return "\n".join([f"Priors {self.name!r}", *describe(self)])


def describe(priors: Mapping[str, Prior]) -> list[str]:
    width = max(map(len, priors), default=0)
    return [f"  {name:<{width}}  {prior}" for name, prior in priors.items()]


def shipped_folder() -> Path:
    installed = Path(__file__).with_name("shipped")
    return installed if installed.is_dir() else Path(__file__).parents[2] / "priors"


def available() -> list[str]:
    """Names of the shipped sets of priors for stock assessments."""
    names = sorted(path.stem for path in shipped_folder().glob("*.toml"))
    return sorted(names, key=lambda name: name != "default")


def load(source: "str | os.PathLike[str] | Mapping[str, Any]" = "default") -> Priors:
    """Read a set of priors.

    Parameters
    ----------
    source : str, path or mapping
        A shipped set's name, a TOML file, or the same content as a dict. A file or dict extends
        ``default`` unless its ``extends`` names another set or file.

    Examples
    --------
    >>> load({"extends": "low-resilience", "depletion": {"2020": [0.2, 0.5]}})["depletion[2020]"]
    """
    return _load(source, Path(), ())


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path).replace("\N{NO-BREAK SPACE}", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None


def _load(source: Any, folder: Path, seen: tuple[Path, ...]) -> Priors:
    if isinstance(source, Priors):
        return source
    shipped = isinstance(source, str) and source in available()
    if isinstance(source, Mapping):
        name, place, table = "custom", "priors", source
    elif isinstance(source, str | os.PathLike):
        path = shipped_folder() / f"{source}.toml" if shipped else folder / source
        if not path.is_file():
            if path.suffix or len(Path(source).parts) > 1:
                raise InputError(f"{path}: no such priors file.")
            raise InputError(unknown_name("priors", str(source), available()))
        if path.resolve() in seen:
            raise InputError(f"{path}: priors files extend each other in a circle.")
        name, place, table = path.stem if shipped else path.name, str(path), read_toml(path)
        folder, seen = path.parent, (*seen, path.resolve())
    else:
        raise InputError(f"priors are a name, a TOML file or a dict; got {source!r}.")

    layer = read_layer({key: table[key] for key in table if key not in _ABOUT}, place)
    about = [" ".join(str(table.get(key, "")).split()) for key in ("description", "source")]
    if "species" in table:
        layer = _with_species(layer, table["species"], place)
    if shipped and source in _ROOTS:
        layer = layer if source in ("weak", SPICT) else _overlay(load("weak"), layer)
        # Priors that come with the data outrank defaults, but not another program's choices.
        defaults, chosen = ({}, layer) if source == SPICT else (layer, {})
        return Priors(name, about[0], about[1], (defaults, chosen, {}), table.get("fishing"), name)
    if table.get("fishing") not in (None, *FISHING):
        raise InputError(f"{place}: {unknown_name('fishing', table['fishing'], FISHING)}")
    try:
        parent = _load(table.get("extends", "default"), folder, seen)
    except InputError as error:
        raise InputError(f"{place}, extends: {error}") from None
    layers = parent.with_own(layer, place)._layers
    if shipped:
        layers = parent._layers[0], _overlay(parent._layers[1], layer), {}
    fishing = table.get("fishing", parent.fishing)
    return Priors(name, about[0], about[1], layers, fishing, parent._root)


def _with_species(layer: dict[str, Prior], known: Any, place: str) -> dict[str, Prior]:
    try:
        files = (shipped_folder() / "species" / name for name in ("assessed.toml", "orders.toml"))
        tables = priors_from(known, *map(read_toml, files))
    except InputError as error:
        raise InputError(f"{place}, species: {error}") from None
    implied = read_layer(tables, place)
    combined = _overlay(implied, layer)
    if lost := [name for name in implied if combined.get(name) is not implied[name]]:
        raise InputError(f"{place}: {lost[0]} is set both by [species] and by a prior. Keep one.")
    return combined


def read_layer(table: Mapping[str, Any], place: str) -> dict[str, Prior]:
    """Parse one file's priors, reporting all of its faults together."""
    layer, faults = {}, []
    for name, spec in _flattened(table):
        try:
            layer[name] = _checked(name, Prior.parse(spec))
            if isinstance(spec, list | tuple):
                layer[name] = replace(layer[name], note=_OF_A_PAIR.format(*spec))
        except InputError as error:
            faults.append(f"{place}, prior on {name}: {error}")
    for synonyms in _SYNONYMS:
        if synonyms <= set(layer):
            faults.append(f"{place}: give a prior on {' or '.join(sorted(synonyms))}, not both.")
    if set(_IN_CATCH_UNITS) <= set(layer) and _SYNONYMS[0] & set(layer):
        faults.append(f"{place}: any two of K, MSY and the rate (r or F_MSY) set the third.")
    if faults:
        raise InputError("\n".join(faults))
    return layer


def _flattened(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Turn ``[q.survey]`` into ``q[survey]``."""
    for name, spec in table.items():
        if name not in _TABLES or not isinstance(spec, Mapping):
            yield str(name), spec
            continue
        own = {k: v for k, v in spec.items() if k in KEYWORDS and not isinstance(v, Mapping)}
        if own:
            yield name, own
        yield from ((f"{name}[{key}]", spec[key]) for key in spec if key not in own)


def split_name(name: str) -> tuple[str, str | None]:
    """``q[survey]`` as ``("q", "survey")``."""
    match = re.fullmatch(r"([\w.]+)\[(.+)\]", name, flags=re.DOTALL)
    return (match[1], match[2]) if match else (name, None)


def _checked(name: str, prior: Prior) -> Prior:
    base, member = split_name(name)
    if member is not None and base not in _TABLES:
        raise InputError(f"only {', '.join(_TABLES)} can be given by index or year.")
    if base in STATUS and not re.fullmatch(r"\d+|final|all|mean", member or ""):
        raise InputError(f"name the year, as in [{base}.1995], or use final, all or mean.")
    if prior.relative_to not in (None, *_SCALES.get(base, ())):
        raise InputError(
            "only K and MSY can be relative to max_catch or mean_catch, and U_max to max_cpue."
        )
    if prior.on_variance and not base.startswith("sigma"):
        raise InputError("only a standard deviation's prior can be stated on the variance.")
    is_unbounded = not _has_bounds(prior) and (base == "q" or prior.family == FLAT_IN_LOG)
    if not prior.is_proper and base not in STATUS and not is_unbounded:
        raise InputError(_NEEDS_BOUNDS)
    if prior.on_log and base != "m":
        raise InputError("only the prior on the shape m can be stated on the log.")
    known = base in (*_TABLES, *_SCALES, *_DOMAINS, *set.union(*_SYNONYMS))
    if known or base in ("initial_depletion", "sigma_process", "c", "M", *_OF_FISHING):
        return prior.within(*_DOMAINS.get(base, (0.0, math.inf)))
    return of_own_parameter(prior)


def of_own_parameter(prior: Prior) -> Prior:
    """A user's own parameter may be negative, so a two-sided prior on it is not cut at zero."""
    if prior.family in ("Normal", "StudentT") and prior.lower is None:
        mu, sigma = prior.parameters[-2:]
        prior = replace(prior, lower=mu - 100 * sigma)
    return prior if prior.is_fixed else prior.within(min(prior.lower or 0.0, 0.0), math.inf)


def _has_bounds(prior: Prior) -> bool:
    return any((prior.lower, prior.upper, prior.soft_lower, prior.soft_upper))


def _overlay(base: Mapping[str, Prior], layer: Mapping[str, Prior]) -> dict[str, Prior]:
    """``layer`` over ``base``, without what it now states in other terms."""
    replaced = {name for group in _SYNONYMS if group & set(layer) for name in group}
    scales = set(_IN_CATCH_UNITS)
    if scales <= set(layer):
        replaced |= _SYNONYMS[0]
    elif scales & set(layer) and not (scales <= set(base) and not _SYNONYMS[0] & set(layer)):
        replaced |= scales
    elif scales <= set(base) and _SYNONYMS[0] & set(layer):
        replaced.add("MSY")
    return {k: v for k, v in base.items() if k in layer or k not in replaced} | dict(layer)
