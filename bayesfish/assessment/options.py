"""An option is a field of a dataclass. It is also a flag, a file's key and a Python argument.

``--min-index-sd``, ``min-index-sd`` and ``min_index_sd`` are all the same field.
"""

import dataclasses
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any, Self, get_args, get_origin

from bayesfish.errors import InputError, unknown_name

_RANGES: tuple[str, ...] = ("years", "creep", "hyperstability", "depensation", "underreporting")
_RANGES += ("catchability", "follows")
"""Their pairs are written with a colon; any other list within one value has commas."""


def option(metavar: Any, help: str, default: Any = None, **flag: Any) -> Any:
    """``flag`` holds ``choices``, ``nargs``, an ``alias`` and the ``group`` in the help.

    A field of type ``tuple`` takes several values. Without ``nargs``, its flag is repeated.
    """
    return dataclasses.field(default=default, metadata={"metavar": metavar, "help": help, **flag})


@dataclasses.dataclass(frozen=True)
class Options:
    @classmethod
    def options(cls) -> dict[str, dataclasses.Field[Any]]:
        return {field.name: field for field in dataclasses.fields(cls) if field.metadata}

    def changed(self, **given: Any) -> Self:
        """With these values, each checked and converted. ``False`` or ``None`` unsets an option."""
        fields = self.options()
        values = {name: _converted(fields[name], value) for name, value in given.items()}
        return dataclasses.replace(self, **values)

    def stated(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {name: getattr(self, name) for name in self.options()}
        return {name: x for name, x in values.items() if x != self.options()[name].default}


def key_of(name: str) -> str:
    return name.replace("_", "-")


def type_of(field: dataclasses.Field[Any]) -> Any:
    """Of its value, or of each of them: bool, int, float or str."""
    return (get_args(field.type) or [field.type])[0]


def takes_several(field: dataclasses.Field[Any]) -> bool:
    return get_origin(field.type) is tuple


def number(option: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a number.") from None


@contextmanager
def errors_in(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _converted(field: dataclasses.Field[Any], value: Any) -> Any:
    key = key_of(field.name)
    if value is False or value is None:
        return field.default
    if (value is True) != (type_of(field) is bool):
        raise InputError(f"{key} takes {'a value' if value is True else 'true or false'}.")
    if value is True:
        return True
    if isinstance(value, Mapping):
        value = [f"{name}={_text(key, item)}" for name, item in value.items()]
    if not takes_several(field):
        return _one(field, value)
    items, count = _as_list(value) or [], field.metadata.get("nargs")
    if _as_list(value) is None or (count is None and _is_one_value(key, items)):
        items = [value]
    if isinstance(count, int) and items and len(items) != count:
        raise InputError(f"{key} takes {count} values; got {len(items)}.")
    return tuple(_one(field, item) for item in items)


def _one(field: dataclasses.Field[Any], value: Any) -> Any:
    key, kind, choices = key_of(field.name), type_of(field), field.metadata.get("choices")
    text = _text(key, value)
    if choices and text not in choices:
        raise InputError(unknown_name(key, text, choices))
    try:
        return kind(text)
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f"{key} takes {wanted}; got {value!r}.") from None


def _is_one_value(key: str, items: list[Any]) -> bool:
    """Such as one group of indices, or the years of one index's blocks."""
    is_group = key.startswith("share-") and all(isinstance(x, str) and "," not in x for x in items)
    return bool(items) and (is_group or all(isinstance(item, Real) for item in items))


def _as_list(value: Any) -> list[Any] | None:
    if isinstance(value, list | tuple):
        return list(value)
    return value.tolist() if getattr(value, "ndim", 0) == 1 else None  # An array or a Series.


def _text(key: str, value: Any) -> str:
    """As it would be written after the flag."""
    if (items := _as_list(value)) is not None:
        texts = ("" if item is None else _text(key, item) for item in items)
        return (":" if key in _RANGES else ",").join(texts)
    if not isinstance(value, str | Real | os.PathLike):
        raise InputError(f"{key} takes text or numbers, as its flag does; got {value!r}.")
    return str(value)
