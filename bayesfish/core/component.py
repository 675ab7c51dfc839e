"""What all parts of a model have in common: a name, options and parameters."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Self

from bayesfish.errors import InputError, unknown_name
from bayesfish.math import Parameters


class Component:
    """A part of a model. Its attributes are its options, and are stored with a fit."""

    kind: ClassVar[str]
    name: ClassVar[str]
    parameters: ClassVar[Mapping[str, Any]] = {}
    """Its own parameters, each with a default prior (``None``: the priors file states it)."""

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", cls.__name__).lower()

    @classmethod
    def _descendants(cls) -> Iterator[type[Self]]:
        for child in cls.__subclasses__():
            if not child.__name__.startswith("_"):
                yield child
            yield from child._descendants()

    @classmethod
    def is_shipped(cls) -> bool:
        return cls.__module__.startswith("bayesfish.")

    def overrides(self, *methods: str) -> bool:
        # A closed form or a library's distribution may stand in only for bayesfish's own equation.
        found = (getattr(self, name, None) for name in methods)
        homes = (getattr(method, "__module__", None) or "" for method in found if callable(method))
        return any(not home.startswith("bayesfish.") for home in homes)

    def has_own_code(self) -> bool:
        parts = (x for x in vars(self).values() if isinstance(x, Component))
        methods = (name for name in dir(self) if not name.startswith("__"))
        return (
            not self.is_shipped()
            or self.overrides(*methods)
            or any(part.has_own_code() for part in parts)
        )

    @classmethod
    def shipped_kinds(cls) -> dict[str, type[Self]]:
        """A class that states its ``kind`` is a base for others, and no choice itself."""
        shipped = (x for x in cls._descendants() if x.is_shipped() and "kind" not in vars(x))
        return {child.name: child for child in shipped}

    @classmethod
    def resolve(cls, given: object) -> Self:
        """Accept an instance, or the name of a shipped component."""
        if isinstance(given, cls):
            return given
        if isinstance(given, type) and issubclass(given, cls):
            return given()
        shipped = cls.shipped_kinds()
        if not isinstance(given, str) or given.lower() not in shipped:
            raise InputError(unknown_name(cls.kind, given, shipped))
        return shipped[given.lower()]()

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "shipped": self.is_shipped(), "options": dict(vars(self))}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        matches = [
            child
            for child in cls._descendants()
            if child.name == stored["name"] and child.is_shipped() == stored["shipped"]
        ]
        if not matches:
            raise InputError(
                f"this fit uses a {cls.kind} of your own, {stored['name']!r}. A fit file holds "
                "no code: define that class again, then repeat the call."
            )
        component = object.__new__(matches[-1])
        vars(component).update(stored["options"])
        return component

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        options = (f"{key}={value!r}" for key, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}({', '.join(options)})"


def takes_parameters(method: Callable[..., Any]) -> bool:
    return "p" in inspect.signature(method).parameters


def with_parameters(method: Callable[..., Any], p: Parameters) -> Callable[..., Any]:
    """An error's method is given the parameters if it asks for them, with an argument ``p``."""
    return functools.partial(method, p=p) if takes_parameters(method) else method
