"""How the loop is run. Everything is checked at once, before any work is spent on it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from bayesfish.core import checked
from bayesfish.errors import InputError

MOST_YEARS, _MOST_REPLICATES = 500, 100_000
_NUMBERS_A_YEAR = 200
"""For each replicate: its truth, records and draws, under a few rules."""


@dataclass(frozen=True)
class Stress:
    """What goes wrong from the first managed year on. No procedure is told of it.

    Parameters
    ----------
    productivity : float
        Multiplies a fit's surplus production, the age-structured simulator's recruitment, or the
        walleye's food. Status is then measured against the new reference points.
    creep : float
        The yearly rise in every index's catchability: 0.02 is 2% a year.
    unreported : float
        Catch taken beyond the limit and never recorded, as a share of the recorded catch.

    Examples
    --------
    >>> bf.mse.run(fit, rules=[bf.advice.ICESRule()], stress=Stress(productivity=0.7))
    """

    _: KW_ONLY
    productivity: float = 1.0
    creep: float = 0.0
    unreported: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < checked.amount("productivity", self.productivity) <= 2:
            raise InputError(
                f"productivity is a factor above 0 and at most 2, such as 0.7 for a fall of 30%; "
                f"got {self.productivity!r}."
            )
        if checked.amount("creep", self.creep) > 0.5:
            raise InputError(f"creep is a share a year, such as 0.02 for 2%; got {self.creep!r}.")
        if checked.amount("unreported", self.unreported) > 3:
            raise InputError(f"unreported is a share, such as 0.2 for 20%; got {self.unreported}.")

    def described(self) -> list[str]:
        said = {
            f"productivity is multiplied by {self.productivity:g}": self.productivity != 1,
            f"catchability rises {100 * self.creep:g}% a year": self.creep,
            f"a further {100 * self.unreported:g}% is caught and not reported": self.unreported,
        }
        return [words for words, applies in said.items() if applies]


@dataclass(frozen=True)
class Settings:
    """The options of ``run``, which describes them."""

    seed: int
    replicates: int = 200
    years: int = 20
    interval: int = 3
    lag: int = 1
    implementation_sd: float = 0.1
    max_change: float | None = None
    stress: Stress = Stress()
    indices: Sequence[str] | None = None

    def __post_init__(self) -> None:
        checked.whole("the seed", self.seed, 0, 2**63 - 1)
        checked.whole("replicates", self.replicates, 1, _MOST_REPLICATES)
        checked.whole("years", self.years, 2, MOST_YEARS)
        what = f"{self.replicates:,} replicates of {self.years} years"
        numbers = _NUMBERS_A_YEAR * self.replicates * self.years
        checked.fits_in_memory(what, numbers, "A thousand replicates are enough for most risks.")
        checked.whole("the interval between decisions", self.interval, 1, MOST_YEARS)
        checked.whole("the lag", self.lag, 0, 10)
        if checked.amount("implementation_sd", self.implementation_sd) > 1:
            raise InputError(
                f"implementation_sd is a log-SD of at most 1, such as 0.1 for about 10%; got "
                f"{self.implementation_sd!r}."
            )
        change = self.max_change
        if change is not None and not 0 < checked.amount("max_change", change) < 1:
            raise InputError(f"max_change is a share, such as 0.2 for 20%; got {change!r}.")
        if not isinstance(self.stress, Stress):
            raise InputError(f"stress takes a bf.mse.Stress; got {self.stress!r}.")
