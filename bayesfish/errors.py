"""The error and the warning that bayesfish raises."""

import difflib
import inspect
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Data, priors or options that cannot be used. The message names the place and the cause."""


class AssessmentWarning(UserWarning):
    """Something to know before trusting a result. The same text is kept in ``notes``."""


def warn(note: str) -> None:
    """Raise an ``AssessmentWarning`` at the user's own line, however deep it was found."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("bayesfish."):
        frame, level = frame.f_back, level + 1
    warnings.warn(note, AssessmentWarning, stacklevel=level)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, suggest the nearest one and list them all."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in reversed(names)}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    return f"unknown {kind} {name!r}.{hint} Choose from: {', '.join(names) or '(none)'}."
