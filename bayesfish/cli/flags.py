"""The flags that stand for the fields of the settings, and the settings that they fill."""

import argparse
from collections.abc import Collection
from typing import Any

from bayesfish.assessment.options import key_of, takes_several, type_of
from bayesfish.assessment.settings import SECTIONS, Settings, section_of

_PREFIX = "setting:"
"""Keeps them apart from a command's own flags of the same name."""


def add_flags(parser: argparse.ArgumentParser, section: str, without: Collection[str] = ()) -> Any:
    """Add a flag for each option of a section. Gives the section's group in the help."""
    groups = {section: parser.add_argument_group(section)}
    for name, field in SECTIONS[section].options().items():
        if name in without:
            continue
        title = field.metadata.get("group", section)
        if title not in groups:
            groups[title] = parser.add_argument_group(title)
        add_flag(groups[title], name)
    return groups[section]


def add_flag(group: Any, name: str) -> None:
    """Add the flag of one option to a group in the help."""
    field = SECTIONS[section_of(name)].options()[name]
    flag = {key: value for key, value in field.metadata.items() if key not in ("group", "alias")}
    spellings = filter(None, [f"--{key_of(name)}", field.metadata.get("alias")])
    add = group.add_argument
    if name == "files":
        add(_PREFIX + name, **flag)
    elif type_of(field) is bool:
        add(*spellings, dest=_PREFIX + name, action="store_true", help=flag["help"])
    else:
        action = "append" if takes_several(field) and "nargs" not in flag else "store"
        flag["metavar"] = flag["metavar"] or (None if "choices" in flag else name.upper())
        add(*spellings, dest=_PREFIX + name, action=action, type=type_of(field), **flag)


def settings_from(args: argparse.Namespace) -> Settings:
    return Settings().changed(**stated_in(args))


def stated_in(args: argparse.Namespace) -> dict[str, Any]:
    """The options whose flags were given."""
    every = {k.removeprefix(_PREFIX): x for k, x in vars(args).items() if k.startswith(_PREFIX)}
    return {name: x for name, x in every.items() if x is not None and x is not False}


def add_several_models(parser: argparse.ArgumentParser) -> None:
    """The flags of a model, with ``--model`` repeated into ``args.models``."""
    add_flags(parser, "model", without=["model"]).add_argument(
        "--model",
        dest="models",
        action="append",
        metavar="NAME",
        help=SECTIONS["model"].options()["model"].metadata["help"] + "; repeatable",
    )
