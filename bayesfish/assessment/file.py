"""Reading an assessment file, and writing the one that repeats a run."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from bayesfish import errors
from bayesfish.assessment.model import ModelSettings
from bayesfish.assessment.options import errors_in, key_of
from bayesfish.assessment.settings import BASE, Settings, section_of
from bayesfish.core.version import __version__
from bayesfish.data import Stock
from bayesfish.errors import InputError, unknown_name
from bayesfish.fit import Fit, Model
from bayesfish.priors import available

_MODEL_BEFORE_VERSIONS = "schaefer"
"""What release 0.2.0 fitted when no curve was named. Its files have no version."""
_WITHOUT_A_VERSION = (
    f"The assessment has no version, so its default model is {_MODEL_BEFORE_VERSIONS}, as in "
    f'release 0.2.0. For the recommended model and advice, begin it with version = "{__version__}".'
)
_ADVICE_BEFORE_VERSIONS = {"probability": 0.6}
"""Stating it gives that release's headline, and its risk of breaching a limit."""
_DEFINITION = "definition"
"""The key of a stock or a model that was made in Python. Its value is JSON."""
_OF_A_SCENARIO = ("data", "model", "priors")
_OF_THE_FILE = ("version", "advice", "scenarios")


def settings_from(content: Mapping[str, Any], folder: Path) -> Settings:
    """Every key is checked here, before anything is fitted. Paths are relative to ``folder``."""
    own = {key: value for key, value in content.items() if key not in _OF_THE_FILE}
    base = _changed(Settings(), own, folder, "")
    scenarios = {}
    for name, table in _table("scenarios", content.get("scenarios", {})).items():
        place = f"scenarios.{name}"
        if name == BASE:
            raise InputError(f"[{place}]: that name is the base case's. Choose another.")
        scenarios[name] = _changed(base, _table(place, table), folder, place)
    if "version" not in content:
        if not all(map(_names_its_model, (base, *scenarios.values()))):
            errors.warn(_WITHOUT_A_VERSION)
        base = _as_before_versions(base)
        scenarios = {name: _as_before_versions(one) for name, one in scenarios.items()}
    advice = {_name(key): x for key, x in _table("advice", content.get("advice", {})).items()}
    with errors_in("[advice]"):
        weights = _weights(advice.pop("weights", None), [BASE, *scenarios])
        for name in advice:
            section_of(name, ["advice"], ["weights"])
        advice = {name: _located(name, value, folder) for name, value in advice.items()}
        if "version" not in content and not advice.keys() & {"framework", "p_star", "risk"}:
            advice = _ADVICE_BEFORE_VERSIONS | advice
        return replace(base.changed(**advice), scenarios=scenarios, weights=weights)


def _names_its_model(case: Settings) -> bool:
    return bool(case.model.model or case.model.ready_made)


def _as_before_versions(case: Settings) -> Settings:
    return case if _names_its_model(case) else case.changed(model=_MODEL_BEFORE_VERSIONS)


def _name(key: str) -> str:
    return str(key).replace("-", "_")


def _table(name: str, given: Any) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a table, written [{name}].")
    return given


def _changed(case: Settings, changes: Mapping[str, Any], folder: Path, place: str) -> Settings:
    """A key may stand in its section's table, or by itself."""
    priors, stated = None, []
    for key, given in changes.items():
        if key == "priors" and isinstance(given, Mapping):
            priors = dict(given)
        elif key in ("data", "model") and isinstance(given, Mapping):
            where = f"[{place}.{key}]" if place else f"[{key}]"
            stated += [(_name(k), value, where, [key]) for k, value in given.items()]
        else:
            stated.append((_name(key), given, f"[{place}]" if place else "at the top", []))
    names = {name for name, *_ in stated}
    if names & {"files", "example"}:
        case = replace(case, data=replace(case.data, files=(), example=None, ready_made=None))
    if "priors" in names:
        case = replace(case, model=replace(case.model, prior_tables=()))
    tables = _OF_A_SCENARIO if place else (*_OF_A_SCENARIO, *_OF_THE_FILE)
    for name, value, where, within in stated:
        with errors_in(where):
            if name == _DEFINITION and within:
                case = _defined(case, within[0], value)
            else:
                section_of(name, within or ["data", "model"], () if within else tables)
                case = case.changed(**{name: _located(name, value, folder)})
    if priors:
        if "extends" in priors:
            priors["extends"] = _located("priors", priors["extends"], folder)
        layers = (*case.model.prior_tables, priors)
        case = replace(case, model=replace(case.model, prior_tables=layers))
    return case


def _defined(case: Settings, section: str, text: Any) -> Settings:
    try:
        made = (Stock if section == "data" else Model).from_dict(json.loads(text))
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError) as error:
        raise InputError(f"the {_DEFINITION} is not as bayesfish wrote it ({error}).") from None
    return replace(case, **{section: replace(getattr(case, section), ready_made=made)})


def _located(name: str, value: Any, folder: Path) -> Any:
    if name == "files" and value is not False:
        listed = value if isinstance(value, list | tuple) else [value]
        return [str(folder / Path(str(path)).expanduser()) for path in listed]
    if name in ("at_age", "peel_indices") and isinstance(value, str | os.PathLike):
        return str(folder / Path(value).expanduser())
    is_file = name == "priors" and isinstance(value, str) and value not in available()
    # A misspelt set is left as it is, so that the error can suggest the right one.
    if is_file and (Path(value).suffix or (folder / value).is_file()):
        return str(folder / Path(value).expanduser())
    return value


def _weights(given: Any, names: list[str]) -> Any:
    if isinstance(given, list):
        if len(given) != len(names):
            raise InputError(f"weights needs one for each of {', '.join(names)}.")
        given = dict(zip(names, given, strict=True))
    if isinstance(given, Mapping):
        for name in given.keys() - set(names):
            raise InputError(f"weights: {unknown_name('scenario', name, names)}")
        are_numbers = all(isinstance(x, int | float) and x >= 0 for x in given.values())
        if not are_numbers or not any(given.values()):
            raise InputError("weights must be numbers, 0 or more, and one above 0.")
    elif given not in (None, "equal", "predictive"):
        raise InputError(unknown_name("weights", given, ["equal", "predictive"]))
    return given


def text_of(settings: Settings, fit: Fit, folder: Path) -> str:
    """The file, for ``folder``, that repeats this fit and its advice even if a default changes."""
    data = settings.data.stated()
    if "files" in data:
        data["files"] = [_seen_from(folder, path) for path in data["files"]]
    if settings.data.ready_made is not None:
        data[_DEFINITION] = json.dumps(settings.data.ready_made.to_dict())

    sampler = fit.convergence.sampler
    model = _spelt_out(settings.model).stated()
    model |= {"seed": fit.seed, "sampler": sampler, "draws": settings.model.draws}
    if model.get("priors", "default") not in available():
        model["priors"] = _seen_from(folder, model["priors"])
    if "at_age" in model:
        model["at_age"] = _seen_from(folder, model["at_age"])
    if settings.model.ready_made is not None:
        model[_DEFINITION] = json.dumps(settings.model.ready_made.to_dict())

    settled = settings.advice.spelt_out()
    advice = {name: getattr(settled, name) for name in settled.options()}
    advice = {name: value for name, value in advice.items() if value not in (None, ())}
    if settled.peel_indices:
        advice["peel_indices"] = _seen_from(folder, settled.peel_indices)
    content: dict[str, Any] = {"version": __version__}
    for section, options in (("data", data), ("model", model), ("advice", advice)):
        content[section] = {key_of(name): value for name, value in options.items()}
    if settings.model.prior_tables:
        (content["priors"],) = settings.model.prior_tables
        if (
            isinstance(parent := content["priors"].get("extends"), str)
            and parent not in available()
        ):
            content["priors"] = {**content["priors"], "extends": _seen_from(folder, parent)}
    heading = "# For `bayesfish run`. Once edited, `assess` will not replace it.\n"
    return heading + tomli_w.dumps(content)


def _spelt_out(settings: ModelSettings) -> ModelSettings:
    """With the model's name, and each default that can be stated without changing the model.

    Process error, fishing and steps are left to follow from the name and the priors, as they do in
    any scenario that is added to the file.
    """
    if settings.ready_made is not None:
        return settings
    model = settings.build()
    settings = settings.changed(model=settings.model or model.name)
    defaults = {
        "priors": "default",
        "observation": model.observation.name,
        "reference_points": model.reference,
        "min_index_sd": model.min_index_sd,
    }
    for name, value in defaults.items():
        with suppress(InputError):
            fuller = settings.changed(**{name: value})
            if getattr(settings, name) is None and fuller.build().to_dict() == model.to_dict():
                settings = fuller
    return settings


def _seen_from(folder: Path, path: str) -> str:
    whole = Path(path).expanduser().resolve()
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return whole.as_posix()
