"""Production curves: how much a stock grows at each level of biomass."""

from bayesfish.production.base import Production
from bayesfish.production.conversions import (
    depletion_at_msy,
    from_fox_1975,
    shape_for,
    to_fox_1975,
)
from bayesfish.production.generalized import (
    Fletcher,
    Fox,
    PellaTomlinson,
    PellaTomlinsonFixedHeight,
    Schaefer,
    ThetaLogistic,
)
from bayesfish.production.jensen import (
    JensenAsymptotic,
    JensenLagged,
    JensenLogistic,
    JensenRecruitment,
    JensenRicker,
)

__all__ = [
    "Fletcher",
    "Fox",
    "JensenAsymptotic",
    "JensenLagged",
    "JensenLogistic",
    "JensenRecruitment",
    "JensenRicker",
    "PellaTomlinson",
    "PellaTomlinsonFixedHeight",
    "Production",
    "Schaefer",
    "ThetaLogistic",
    "depletion_at_msy",
    "from_fox_1975",
    "shape_for",
    "to_fox_1975",
]
