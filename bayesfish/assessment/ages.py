"""The options of the age-structured model."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from bayesfish import errors
from bayesfish.assessment.options import Options, errors_in, key_of, number, option
from bayesfish.errors import InputError, unknown_name

if TYPE_CHECKING:
    from bayesfish.age_structured import LifeHistory

AGE_STRUCTURED = "age-structured"
TRAITS = (
    "M, age_at_selection, growth_rate and age_at_maturity; optionally W_inf, L_inf, steepness, "
    "recruitment=ricker and more"
)
_of_ages = partial(option, group="the age-structured model")


@dataclass(frozen=True)
class AgeSettings(Options):
    life_history: tuple[str, ...] = _of_ages("NAME=X", TRAITS, (), nargs="+")
    at_age: str | None = _of_ages(
        "FILE", "a table of age, weight and maturity, in place of growth_rate and age_at_maturity"
    )
    mean_weight: str | None = _of_ages("COLUMN", "the mean weight of a fish in each year's catch")
    mean_length: str | None = _of_ages("COLUMN", "the mean length of a fish in each year's catch")
    recruits: tuple[str, ...] = _of_ages(
        "INDEX[:AGE]", "an index that counts fish of one age (default: 1); repeatable", ()
    )
    follows: tuple[str, ...] = _of_ages(
        "INDEX=WHAT",
        "the biomass that an index follows: exploitable (default), spawning, total, or ages such "
        "as 2:5; repeatable",
        (),
    )

    def of_ages(self) -> dict[str, Any]:
        """The arguments of ``Model``."""
        if not self.life_history and not self.at_age:
            for name in AgeSettings.options().keys() & self.stated().keys():
                raise InputError(f"--{key_of(name)} needs a life history (--life-history).")
            return {}
        follows = dict(map(_followed, self.follows))
        return {"life_history": life_history(self.life_history, self.at_age), "follows": follows}

    def likelihoods_of_ages(self) -> list[Any]:
        from bayesfish.likelihoods import MeanLength, MeanWeight, Recruits

        sizes = ((MeanWeight, self.mean_weight), (MeanLength, self.mean_length))
        found: list[Any] = [kind(column) for kind, column in sizes if column]
        for text in self.recruits:
            index, _, age = text.rpartition(":")
            has_age = index and age.isdecimal()
            found.append(Recruits(index, age=int(age)) if has_age else Recruits(text))
        return found

    def columns_of_sizes(self) -> list[str]:
        return [column for column in (self.mean_weight, self.mean_length) if column]


def life_history(given: Sequence[str], at_age: str | None = None) -> "LifeHistory":
    """From ``NAME=X`` pairs, and from a file with a row for each age."""
    from bayesfish.age_structured.life_history import TABLES, LifeHistory
    from bayesfish.data.at_age import read_at_age

    known = [x.name for x in dataclasses.fields(LifeHistory) if x.name not in ("B0", *TABLES)]
    traits, notes = read_at_age(at_age) if at_age else ({}, [])
    for note in notes:
        errors.warn(note)
    for item in (item for text in given for item in text.split(",") if item):
        name, _, value = (part.strip() for part in item.partition("="))
        if (name := name.replace("-", "_")) not in known:
            raise InputError(f"--life-history: {unknown_name('trait', name, known)}")
        if name in traits:
            raise InputError(
                f"--life-history gives {name} twice{', with --at-age' * bool(at_age)}."
            )
        traits[name] = value if name == "recruitment" else number(f"--life-history {name}", value)
    tables = {"growth_rate": "weight_at_age", "age_at_maturity": "maturity_at_age"}
    needed = ("M", "growth_rate", "age_at_maturity", "age_at_selection")
    if missing := [x for x in needed if x not in traits and tables.get(x) not in traits]:
        raise InputError(f"--life-history needs {', '.join(missing)}, as in {missing[0]}=0.3.")
    if traits.get("max_age", 0.5) % 1 == 0:
        traits["max_age"] = int(traits["max_age"])
    with errors_in(at_age or "--life-history"):
        return LifeHistory(**traits)


def _followed(text: str) -> tuple[str, Any]:
    index, _, what = text.rpartition("=")
    if not index:
        raise InputError(f"--follows {text}: give INDEX=WHAT, such as survey=spawning.")
    ages = what.split(":")
    return index, [int(ages[0]), int(ages[-1])] if all(map(str.isdecimal, ages)) else what
