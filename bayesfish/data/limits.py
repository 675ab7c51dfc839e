"""How large the data may be. Each limit is far above real use, and is checked before the work."""

from bayesfish.errors import InputError

LONGEST_ROW = 100_000
_LIMITS = {
    "years": 1_000,
    "indices": 200,
    "columns": 1_000,
    "rows": 500_000,
    "cells": 5_000_000,
    "sheets": 2_000,
    "characters in one row": LONGEST_ROW,
}


def check(what: str, count: int, origin: str) -> None:
    """Refuse a count that is beyond its limit."""
    if count > _LIMITS[what]:
        raise InputError(f"{origin}: {count:,} {what} is beyond the limit of {_LIMITS[what]:,}.")
