"""Everything that decides an assessment. The flags, a file and Python all fill this one object."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bayesfish.assessment.advice import AdviceSettings
from bayesfish.assessment.data import DataSettings
from bayesfish.assessment.model import ModelSettings
from bayesfish.assessment.options import Options, key_of
from bayesfish.errors import InputError, unknown_name

SECTIONS: dict[str, type[Options]] = {
    "data": DataSettings,
    "model": ModelSettings,
    "advice": AdviceSettings,
}
BASE = "base"


@dataclass(frozen=True)
class Settings:
    data: DataSettings = field(default_factory=DataSettings)
    model: ModelSettings = field(default_factory=ModelSettings)
    advice: AdviceSettings = field(default_factory=AdviceSettings)
    scenarios: Mapping[str, "Settings"] = field(default_factory=dict)
    """By name. Only their data and model differ from these."""
    weights: Any = None
    """Of the base case and the scenarios in an ensemble, or ``None`` for no ensemble."""

    def changed(self, **options: Any) -> "Settings":
        """With these options, of any section."""
        settings = self
        for name, value in options.items():
            section = section_of(name)
            own = getattr(settings, section).changed(**{name: value})
            settings = replace(settings, **{section: own})
        return settings

    def files_read(self) -> list[str]:
        cases = [self, *self.scenarios.values()]
        paths = [path for x in cases for path in (*x.data.files, x.model.priors, x.model.at_age)]
        return [path for path in (*paths, self.advice.peel_indices) if path]


def section_of(name: str, allowed: Collection[str] = SECTIONS, others: Collection[str] = ()) -> str:
    """``others`` are further keys that would be right in this place."""
    for section, kind in SECTIONS.items():
        if name in kind.options():
            if section not in allowed:
                raise InputError(f"{key_of(name)} belongs in [{section}].")
            return section
    known = [*others, *(key_of(x) for section in allowed for x in SECTIONS[section].options())]
    raise InputError(unknown_name("key", key_of(name), known))
