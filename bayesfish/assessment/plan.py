"""Reading an assessment file into the arguments of each of its fits."""

import argparse
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from bayesfish.assessment import keys
from bayesfish.errors import InputError, unknown_name
from bayesfish.priors import Priors, available, load

BASE = "base"
_TABLES = ("data", "model", "priors", "advice", "scenarios")


class Case(NamedTuple):
    """The base case or a scenario, as settings by section."""

    data: dict[str, Any]
    model: dict[str, Any]
    priors: tuple[Mapping[str, Any], ...]
    """Tables of priors, each over the one before."""

    def arguments(self) -> argparse.Namespace:
        data, model = keys.parsed("data", self.data), keys.parsed("model", self.model)
        return argparse.Namespace(**vars(data), **vars(model))

    def loaded_priors(self) -> Priors:
        priors = load(self.model.get("priors") or "default")
        for table in self.priors:
            priors = load({"extends": priors, **table})
        return priors


class Plan(NamedTuple):
    cases: dict[str, Case]
    advice: argparse.Namespace
    weights: Any
    """Of the ensemble, or ``None`` for none."""


@contextmanager
def _in(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def plan_of(content: Mapping[str, Any], origin: str, folder: Path) -> Plan:
    """Every key is checked here, before anything is fitted. Paths are relative to ``folder``."""
    own = {key: x for key, x in content.items() if key not in ("advice", "scenarios")}
    with _in(origin):
        cases = {BASE: _changed(Case({}, {}, ()), own, folder, "", _TABLES)}
        for name, table in _table("scenarios", content.get("scenarios", {})).items():
            if name == BASE:
                raise InputError(
                    f"[scenarios.{BASE}]: that name is the base case's. Choose another."
                )
            place = f"scenarios.{name}"
            cases[name] = _changed(cases[BASE], _table(place, table), folder, place, _TABLES[:3])
        advice = _table("advice", content.get("advice", {}))
        advice = {key.replace("_", "-"): x for key, x in advice.items()}
        with _in("[advice]"):
            weights = _weights(advice.pop("weights", None), list(cases))
            for key in advice:
                keys.section_of(key, ("advice",), ("weights",))
            return Plan(cases, keys.parsed("advice", advice), weights)


def _table(name: str, given: Any) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a table, written [{name}].")
    return given


def _changed(
    case: Case, changes: Mapping[str, Any], folder: Path, place: str, tables: tuple[str, ...]
) -> Case:
    """A key may stand in its section's table, or by itself."""
    new: dict[str, dict[str, Any]] = {"data": {}, "model": {}}
    for name, given in changes.items():
        is_section = name in new and isinstance(given, Mapping)
        if name == "priors" and isinstance(given, Mapping):
            continue
        within = ".".join(filter(None, [place, name * is_section]))
        allowed, others = ((name,), ()) if is_section else (tuple(new), tables)
        with _in(f"[{within}]" if within else "at the top"):
            for key, value in given.items() if is_section else [(name, given)]:
                key = key.replace("_", "-")
                section = keys.section_of(key, allowed, others)
                new[section][key] = _located(key, value, folder)
                keys.parsed(section, {key: new[section][key]})
    data = case.data
    if {"files", "example"} & set(new["data"]):
        data = {key: x for key, x in data.items() if key not in ("files", "example")}
    priors = () if "priors" in new["model"] else case.priors
    if isinstance(table := changes.get("priors"), Mapping) and table:
        parent = (
            {"extends": _located("priors", table["extends"], folder)} if "extends" in table else {}
        )
        priors = (*priors, {**table, **parent})
    return Case(data | new["data"], case.model | new["model"], priors)


def _located(key: str, value: Any, folder: Path) -> Any:
    if key == "files" and value is not False:
        listed = value if isinstance(value, list) else [value]
        return [str(folder / Path(str(path)).expanduser()) for path in listed]
    is_file = key == "priors" and isinstance(value, str) and value not in available()
    # A misspelt set is left as it is, so that the error can suggest the right one.
    if is_file and (Path(value).suffix or (folder / value).is_file()):
        return str(folder / Path(value).expanduser())
    return value


def _weights(given: Any, names: list[str]) -> Any:
    if isinstance(given, Mapping):
        for name in given.keys() - set(names):
            raise InputError(f"weights: {unknown_name('scenario', name, names)}")
        if not all(isinstance(x, int | float) and x >= 0 for x in given.values()) or not any(
            given.values()
        ):
            raise InputError("weights must be numbers, 0 or more, and one above 0.")
    elif isinstance(given, list):
        if len(given) != len(names):
            raise InputError(f"weights needs one for each of {', '.join(names)}.")
        return _weights(dict(zip(names, given, strict=True)), names)
    elif given not in (None, "equal", "predictive"):
        raise InputError(unknown_name("weights", given, ["equal", "predictive"]))
    return given
