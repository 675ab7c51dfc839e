"""What production curves and error models have in common: a name, options and parameters."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

from bayesfish.errors import InputError, unknown_name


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
    def _is_shipped(cls) -> bool:
        return cls.__module__.startswith("bayesfish.")

    @classmethod
    def _shipped(cls) -> dict[str, type[Self]]:
        return {child.name: child for child in cls._descendants() if child._is_shipped()}

    @classmethod
    def _resolve(cls, given: object) -> Self:
        """Accept an instance, or the name of a shipped component."""
        if isinstance(given, cls):
            return given
        if isinstance(given, type) and issubclass(given, cls):
            return given()
        shipped = cls._shipped()
        if not isinstance(given, str) or given.lower() not in shipped:
            raise InputError(unknown_name(cls.kind, given, shipped))
        return shipped[given.lower()]()

    def _to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "shipped": self._is_shipped(), "options": dict(vars(self))}

    @classmethod
    def _from_dict(cls, stored: Mapping[str, Any]) -> Self:
        matches = [
            child
            for child in cls._descendants()
            if child.name == stored["name"] and child._is_shipped() == stored["shipped"]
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
