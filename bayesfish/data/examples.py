"""Published stocks to try the models on."""

import numpy as np

from bayesfish.data.index import Index
from bayesfish.data.stock import Stock
from bayesfish.errors import InputError, unknown_name


def _numbers(text: str) -> np.ndarray:
    return np.array(text.split(), dtype=float)


def _albacore() -> Stock:
    years = range(1967, 1990)
    catch = _numbers("""
        15.9 25.7 28.5 23.7 25.0 33.3 28.2 19.7 17.5 19.3 21.6 23.1 22.5 22.5 23.6 29.1 14.4 13.2
        28.4 34.6 37.5 25.9 25.3""")
    cpue = _numbers("""
        61.89 78.98 55.59 44.61 56.89 38.27 33.84 36.13 41.95 36.63 36.33 38.82 34.32 37.64 34.01
        32.16 26.88 36.61 30.07 30.75 23.36 22.36 21.91""")
    return Stock(
        years,
        catch,
        indices=[Index("cpue", years, cpue, unit="kg per 100 hooks")],
        name="albacore",
        catch_unit="1000 t",
        source="South Atlantic albacore, as published by Polacheck, Hilborn and Punt (1993) "
        "and Meyer and Millar (1999).",
    )


def _maine_lobster() -> Stock:
    landings = _numbers("""
        3221 3003 3516 2434 2747 2675 2439 3487 2323 3333 3474 3005 3468 4055 3813 5203 6377 8678
        8518 8291 7224 8744 8325 9416 9088 10115 9828 10305 9331 11069 9667 10128 10893 9488 10013
        10344 9489 8556 9034 7479 9299 8997 8243 7964 7374""")
    traps = _numbers("""
        211 nan 205 168 208 180 183 185 185 186 258 260 222 194 187 209 252 378 473 516 439 462 430
        383 417 490 488 532 533 565 609 717 745 752 767 731 754 789 776 715 747 805 1180 1278
        1448""")
    return Stock(
        range(1928, 1973),
        landings,
        effort=traps,
        name="maine-lobster",
        catch_unit="t",
        effort_unit="1000 traps",
        source="American lobster in Maine, from the historical landings of the Maine Department "
        "of Marine Resources.",
    )


def _shrimp() -> Stock:
    years = range(1, 13)
    effort = _numbers("0 0.029 0.003 0.112 0.130 0.046 0.054 0.283 0.798 1.020 0.737 1.244")
    cpue = _numbers("""
        17.960 17.769 17.671 16.903 15.767 15.769 16.233 14.847 10.482 7.157 6.913 5.929""")
    return Stock(
        years,
        effort * cpue,
        effort=effort,
        # The simulation gives a CPUE for the first year too, before any fishing.
        indices=[Index("cpue", years, cpue, timing="average", from_effort=True)],
        name="shrimp",
        source="Simulated data: the shrimp fishery of Fox (1975), with effort and CPUE "
        "reconstructed from his Table 3.",
    )


_BUILDERS = {"albacore": _albacore, "maine-lobster": _maine_lobster, "shrimp": _shrimp}
EXAMPLES = tuple(_BUILDERS)


def example(name: str) -> Stock:
    """Return a stock that ships with bayesfish. Its ``source`` gives the credit.

    Parameters
    ----------
    name : {"albacore", "maine-lobster", "shrimp"}
        Albacore has catch and CPUE, Maine lobster has catch and effort, and the shrimp
        fishery is simulated.
    """
    if name not in _BUILDERS:
        raise InputError(unknown_name("example", name, EXAMPLES))
    return _BUILDERS[name]()
