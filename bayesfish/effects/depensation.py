"""Lower productivity in a small stock."""

from typing import Any

from bayesfish.effects.base import Effect, stored_prior


class Depensation(Effect):
    """Below a limit, productivity falls in proportion to the biomass, to none at none.

    The limit is reported as ``depensation_limit``. MSY and its biomass stay where they are.

    Parameters
    ----------
    limit : float or prior, optional
        A multiple of B_MSY, below 1. Under Schaefer's curve 0.5 is a quarter of K. By default it is
        estimated, with every value as likely.

    Examples
    --------
    >>> bf.Model(effects=[Depensation(0.5)])
    """

    parameter = "MSY"

    def __init__(self, limit: Any = None) -> None:
        self.limit = None if limit is None else stored_prior("limit", limit, 0.0, 1.0)

    @property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        return {"depensation_limit": self.limit or {"flat": "linear", "lower": 0.0, "upper": 1.0}}
