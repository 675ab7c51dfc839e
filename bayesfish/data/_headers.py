"""What a column's header, or a file's name, says that it holds."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_YEAR = _set("year years yr yrs yy yyyy ano anio anno annee an jahr jaar ar aar season date fecha")
_WORDS = {
    "catch": _set("""catch catches landing landings yield harvest removals discards captura
        capturas capture captures desembarque desembarques debarquements fang fangst"""),
    "effort": _set("effort efforts esfuerzo esforco aufwand"),
    "index": _set("cpue lpue index indices indice indexes survey surveys abundance biomass"),
}
# Symbols count only as a whole header.
_SYMBOLS = {
    "catch": _set("c y ct obsc"),
    "effort": _set("e f obse"),
    "index": _set("i u bt obsi"),
}
_ERROR = _set("se cv logse stderr")
# Words that make a column something else, however much the rest sounds like a series.
_OTHER = _set("""price value revenue usd eur cost tac quota limit advice lower upper low high lo hi
    lcl ucl lci uci ci min max sd std stdev var variance log ln pct percent share n count fit fitted
    pred predicted cumulative temp temperature sst month quarter time timing id flag note notes
    comment comments unit units number numbers""")
_STOCK = ("stock", "stockid", "stockname", "stockcode", "stockkeylabel", "fishstock", "species")
_MASS_UNITS = _set("t mt kt kg lb lbs ton tons tonne tonnes pounds")


def words(text: str) -> list[str]:
    """Split text into lower-case words without accents; ``seSWO_1`` gives se, swo and 1."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def is_mass_unit(unit: str) -> bool:
    return not _MASS_UNITS.isdisjoint(words(unit))


@dataclass(frozen=True)
class Header:
    """A header taken apart.

    ``role`` is year, catch, effort, index, se, other (known not to be a series) or unknown.
    ``bare`` means that the header is the word for its role and no more.
    """

    text: str
    name: str
    unit: str
    role: str
    bare: bool

    @property
    def key(self) -> str:
        """The name without case, punctuation or the word for a standard error."""
        parts = words(self.name)
        if self.role == "se":
            parts = [word for word in parts if word not in {*_ERROR, "log"}]
        return "".join(parts)


def parse_header(text: str) -> Header:
    name, unit = " ".join(text.split()), ""
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", name):
        name, unit = bracketed.groups()
    parts = words(name)
    if (_ERROR | _OTHER) & set(words(unit)) and len(words(unit)) == 1 and unit.lower() != "n":
        parts += words(unit)
        name, unit = f"{name} {unit}", ""
    role, bare = _role(parts)
    if role == "catch" and not bare and parts[-1] in _MASS_UNITS and not unit:
        unit = "1000 " * ("1000" in parts or "000" in parts) + parts[-1]
        bare = len(parts) == 2
    return Header(text, name.lower() if bare and len(name) > 1 else name, unit, role, bare)


def _role(parts: list[str]) -> tuple[str, bool]:
    whole, present = "".join(parts), set(parts)
    if whole in _YEAR or whole in ("fishingyear", "calendaryear", "fishingseason"):
        return "year", True
    for role, known in _WORDS.items():
        if whole in known | _SYMBOLS[role]:
            return role, True
    if present & _ERROR:
        return "se", present <= {*_ERROR, "log"}
    roles = [role for role, known in _WORDS.items() if present & known]
    if "catch" in roles and present & {"per", "rate"} and not present & _YEAR:
        return "index", False
    if present & (_OTHER | _YEAR) or len(roles) > 1:
        return "other", False
    return (roles[0] if roles else "unknown"), False


def stock_column(header: Sequence[str]) -> int | None:
    """Return the position of the column that names each row's stock, if there is one."""
    keys = ["".join(words(cell)) for cell in header]
    return next((keys.index(name) for name in _STOCK if name in keys), None)


def file_roles(stems: Sequence[str]) -> list[str | None]:
    """Return what each file's name says it holds: catch, effort, index, se or None."""
    named = [Counter(words(stem)) for stem in stems]
    if len(named) > 1:
        # What all the names share is the stock's name, even if that is "SE Alaska".
        shared = Counter({word: min(name[word] for name in named) for word in named[0]})
        named = [name - shared for name in named]
    roles: list[str | None] = []
    for name in named:
        found = [
            role
            for role, known in _WORDS.items()
            if known & name.keys() or any(f"{role}".replace("index", "cpue") in w for w in name)
        ]
        if _ERROR & name.keys() and found in ([], ["index"]):
            found = ["se"]
        roles.append(found[0] if len(found) == 1 else None)
    return roles
