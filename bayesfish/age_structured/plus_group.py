"""Gathering a long-lived fish's oldest ages, since a fit's time grows with their number."""

import math
from dataclasses import replace

import numpy as np

from bayesfish.age_structured.life_history import TABLES, LifeHistory

_ENOUGH_AGES = 30


def usual_age(life: LifeHistory) -> int:
    """The last age of a fit. Ages that the user stated, or that differ in selectivity, all stay."""
    if life.max_age or life.dome or any(getattr(life, table) for table in TABLES):
        return len(life.ages)
    latest_ogive = max(life.age_at_maturity or 0, life.age_at_selection)
    all_are_alike = math.ceil(latest_ogive * (1 + 2 * life.ogive_width))
    return min(len(life.ages), max(_ENOUGH_AGES, all_are_alike))


def at_age(life: LifeHistory, last_age: int) -> LifeHistory:
    """The same fish, with those from ``last_age`` on at their mean size in an unfished stock."""
    if last_age == len(life.ages):
        return life
    older = life._equilibrium.schedules.numbers_per_recruit(0.0)[last_age - 1 :, 0]

    def gathered(by_age: np.ndarray) -> list[float]:
        return [*by_age[: last_age - 1], np.average(by_age[last_age - 1 :], weights=older)]

    return replace(
        life,
        weight_at_age=gathered(life.weight),
        maturity_at_age=np.minimum(gathered(life.maturity), 1.0).tolist(),
        length_at_age=None if life.length is None else gathered(life.length),
        growth_rate=None,
        age_at_maturity=None,
        W_inf=None,
        L_inf=None,
    )
