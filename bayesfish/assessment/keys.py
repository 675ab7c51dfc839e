"""The keys of an assessment file. They are the flags of ``assess``, and its parser reads them."""

import argparse
import functools
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from bayesfish.cli.advice_options import add_advice_arguments
from bayesfish.cli.data import add_stock_arguments
from bayesfish.cli.model import add_model_arguments
from bayesfish.errors import InputError, unknown_name

SECTIONS: dict[str, Callable[[argparse.ArgumentParser], None]] = {
    "data": add_stock_arguments,
    "model": add_model_arguments,
    "advice": functools.partial(add_advice_arguments, report=True),
}
_RANGES = ("years", "creep", "hyperstability", "depensation", "underreporting")
"""Their pairs are written with a colon; any other list within one value has commas."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message.replace("argument --", ""))


@functools.cache
def _parser(section: str) -> argparse.ArgumentParser:
    parser = _Parser(add_help=False, allow_abbrev=False)
    SECTIONS[section](parser)
    return parser


def actions(section: str) -> dict[str, argparse.Action]:
    """By key."""
    every = _parser(section)._actions
    return {(x.option_strings[0][2:] if x.option_strings else x.dest): x for x in every}


def section_of(key: str, allowed: tuple[str, ...], others: tuple[str, ...] = ()) -> str:
    """``others`` are further names that would be right in this place."""
    for section in (*allowed, *SECTIONS):
        if key in actions(section):
            if section not in allowed:
                raise InputError(f"{key} belongs in [{section}].")
            return section
    known = [*others, *(name for section in allowed for name in actions(section))]
    raise InputError(unknown_name("key", key, known))


def parsed(section: str, settings: Mapping[str, Any]) -> argparse.Namespace:
    """``false`` leaves an option unset, which is how a scenario takes one back."""
    words: list[str] = []
    files: list[str] = []
    for key, value in settings.items():
        action, flag = actions(section)[key], f"--{key}"
        if isinstance(value, Mapping):
            value = [f"{name}={_word(key, item)}" for name, item in value.items()]
        listed = value if isinstance(value, list) else [value]
        if value is False:
            continue
        if (value is True) != (action.nargs == 0):
            raise InputError(f"{key} takes {'a value' if value is True else 'true or false'}.")
        if not action.option_strings:
            files += map(str, listed)
        elif action.nargs is not None:
            words += [flag, *(_word(key, item) for item in listed if value is not True)]
        elif type(action).__name__ == "_AppendAction" and not _is_one_value(key, listed):
            words += [f"{flag}={_word(key, item)}" for item in listed]
        else:
            words.append(f"{flag}={_word(key, value)}")
    return _parser(section).parse_args([*words, *(["--", *files] if files else [])])


def _is_one_value(key: str, listed: list[Any]) -> bool:
    """Such as one group of indices, or the years of one index's blocks."""
    is_group = key.startswith("share-") and all(isinstance(x, str) and "," not in x for x in listed)
    return bool(listed) and (is_group or all(isinstance(item, int | float) for item in listed))


def _word(key: str, value: Any) -> str:
    if isinstance(value, list):
        return (":" if key in _RANGES else ",").join(_word(key, item) for item in value)
    return str(value)


def stated(section: str, args: argparse.Namespace) -> dict[str, Any]:
    """The inverse of ``parsed``."""
    return {
        key: value
        for key, action in actions(section).items()
        if (value := getattr(args, action.dest)) not in (action.default, None, [])
    }
