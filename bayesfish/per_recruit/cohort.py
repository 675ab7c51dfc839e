"""Hardy's table: one cohort, fished at a yearly rate."""

from typing import Any

import numpy as np
import pandas as pd

from bayesfish.core.checked import not_negative, positive
from bayesfish.errors import InputError


def cohort_table(
    rate: float, weights: Any, *, recruits: float = 1000, whole_fish: bool = False
) -> pd.DataFrame:
    """Follow a cohort that dies only of fishing (Hardy 1958; Widodo's Table 1).

    Parameters
    ----------
    rate : float
        The share of the cohort caught each year, from 0 to 1.
    weights : sequence of float
        The average weight in age groups 2, 3 and so on. Group 1 is the unfished recruits.
    recruits : float
    whole_fish : bool
        Round each year's stock and catch to whole fish, as Hardy did, with halves going to the
        even number.

    Returns
    -------
    pandas.DataFrame
        By age group: the ``stock`` left, the ``catch`` in number, ``weight`` and ``yield``.
    """
    share, start = not_negative("rate", rate), positive("recruits", recruits)
    if share.size > 1 or start.size > 1 or share[0] > 1:
        raise InputError(f"give one rate from 0 to 1 and one number of recruits; got rate {rate}.")
    weight = np.concatenate([[np.nan], not_negative("weights", weights)])
    counted = np.round if whole_fish else float
    stock, catch = [start[0]], [0.0]
    for _ in weight[1:]:
        catch.append(counted(share[0] * stock[-1]))
        stock.append(counted((1 - share[0]) * stock[-1]))
    return pd.DataFrame(
        {"stock": stock, "catch": catch, "weight": weight, "yield": np.nan_to_num(weight * catch)},
        pd.RangeIndex(1, len(weight) + 1, name="age_group"),
    )
