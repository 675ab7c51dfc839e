"""What a column's header, or a file's name, says that it holds."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_YEAR = word_set("""year years yr yrs yy yyyy ano anio anno annee an jahr jaar ar aar season date
    fecha""")
CATCH_WORDS = {
    "catch": word_set("""catch catches removals captura capturas capture captures fang
        fangst"""),
    "landings": word_set("""landing landings yield harvest desembarque desembarques
        debarquements"""),
    "discards": word_set("discard discards"),
    "other": word_set("ibc"),
}
INDEX_WORDS = word_set("cpue lpue index indices indice indexes survey surveys abundance biomass")
_WORDS = {
    "catch": frozenset().union(*CATCH_WORDS.values()),
    "effort": word_set("effort efforts esfuerzo esforco aufwand"),
    "index": INDEX_WORDS,
}
# Symbols count only as a whole header.
SYMBOLS = {
    "catch": word_set("c y ct obsc"),
    "effort": word_set("e f obse"),
    "index": word_set("i u bt obsi"),
}
ERROR_WORDS = word_set("se cv logse stderr")
DEVIATION_WORDS = word_set("sd logsd sdlog stdev stddev sem sigma err error")
_SPELLED_OUT = re.compile(r"\b(?:standard|std|st) (?:(err)(?:or)?s?|dev(?:iation)?s?)\b")
_LIMITS = {
    "lower": word_set("lower low lo lcl lci lwr"),
    "upper": word_set("upper high hi ucl uci upr"),
}
_LEVELS = word_set("80 90 95 99")
_ABOUT_ERRORS = ERROR_WORDS | DEVIATION_WORDS | word_set("log ln of pct percent")
_ABOUT_LIMITS = _LIMITS["lower"] | _LIMITS["upper"] | _LEVELS
_ABOUT_LIMITS |= word_set("ci cl limit bound conf confidence interval pct percent")
_OF_ERRORS_ALONE = ERROR_WORDS | DEVIATION_WORDS | _LIMITS["lower"] | _LIMITS["upper"]
# Words that make a column something else, however much the rest sounds like a series.
_OTHER = word_set("""price value revenue usd eur cost tac quota limit advice ci min max std var
    variance log ln pct percent share n count fit fitted pred predicted cumulative temp temperature
    sst month quarter time timing id flag note notes comment comments unit units number numbers""")
VALUE_WORDS = word_set("value values obs observation amount estimate valor")
# Beside a word for catch, these make it a rate or a reference point.
_RATE = word_set("""ssb mortality fbar recruit recruitment ratio fraction proportion prop survival
    msy fmsy""")
_STOCK = ("stock", "stockid", "stockname", "stockcode", "stockkeylabel", "fishstock", "species")
# What R and pandas put over their row names.
UNNAMED = ("", "X", "Unnamed: 0")
MASS_UNITS = word_set("t mt kt kg lb lbs ton tons tonne tonnes pounds")


def words(text: str) -> list[str]:
    """Split text into lower-case words without accents; ``seSWO_1`` gives se, swo and 1."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    """Return text without case, accents, spaces or punctuation."""
    return "".join(words(text))


def is_mass_unit(unit: str) -> bool:
    return not MASS_UNITS.isdisjoint(words(unit))


@dataclass(frozen=True)
class Header:
    """A header taken apart.

    ``role`` is year, catch, effort, index, se, lower or upper (a confidence limit), other (known
    not to be a series) or unknown. An agency's layout may also know a column to be output (a
    model's estimate of the stock) or aside (not worth a mention). ``bare`` means that the header
    is the word for its role and no more. ``is_fleet`` means that the table itself calls the column
    one fleet's. ``level`` is that of a confidence limit, in percent, where it is stated.
    ``described`` is what the file says elsewhere that the column holds. ``long_column`` is the
    header that its values were under in a long table, unless their rows named the quantity.
    """

    text: str
    name: str
    unit: str
    role: str
    bare: bool
    is_fleet: bool = False
    level: float | None = None
    described: str = ""
    long_column: str = ""

    @property
    def subject(self) -> list[str]:
        """The words of the name, less those that make it a standard error or a limit."""
        about = {"se": _ABOUT_ERRORS, "lower": _ABOUT_LIMITS, "upper": _ABOUT_LIMITS}
        return [word for word in _words(self.name) if word not in about.get(self.role, ())]

    @property
    def key(self) -> str:
        return "".join(self.subject)

    @property
    def short_key(self) -> str:
        """What tells an index from others: 1 for ``index1``, spring for ``survey_spring``."""
        return "".join(w for w in self.subject if w not in INDEX_WORDS | {"i", "obs"})

    @property
    def is_deviation(self) -> bool:
        """Whether it is called an SD, which says less of its meaning than se or CV."""
        return self.role == "se" and ERROR_WORDS.isdisjoint(_words(self.name))

    @property
    def label(self) -> str:
        """The header as written, with what its layout knows of it if that says more."""
        if self.described:
            return f"{self.text}: {self.described}"
        written = "".join(_words(self.text))
        says_more = any(word not in written for word in _words(self.name) if word != "se")
        return f"{self.text}: {self.name}" if says_more else self.text


def _words(text: str) -> list[str]:
    """As `words`, with one spelling for "standard error" and the like, and for ``L95``."""
    spaced = _SPELLED_OUT.sub(lambda found: "se" if found[1] else "sd", " ".join(words(text)))
    return re.sub(r"\bl 95\b", "lower 95", re.sub(r"\bu 95\b", "upper 95", spaced)).split()


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    name, unit = " ".join(text.split()), ""
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", name):
        name, unit = bracketed.groups()
    inside = set(_words(unit))
    is_no_unit = inside <= _ABOUT_ERRORS | _ABOUT_LIMITS and inside & _OF_ERRORS_ALONE
    if is_no_unit or (len(inside) == 1 and inside <= _OTHER and unit.lower() != "n"):
        name, unit = f"{name} {unit}", ""
    parts = _words(name)
    role, bare = _role(parts)
    if role == "catch" and not bare and parts[-1] in MASS_UNITS and not unit:
        unit = "1000 " * ("1000" in parts or "000" in parts) + parts[-1]
        bare = len(parts) == 2
    if role == "catch" and ("%" in text or _is_rate([*parts, *words(unit)])):
        role, bare = "other", False
    stated = _LEVELS.intersection([*parts, *inside]) if role in _LIMITS else ()
    name = name.lower() if bare and len(name) > 1 else name
    return Header(text, name, unit, role, bare, level=next(map(float, stated), None))


def _role(parts: list[str]) -> tuple[str, bool]:
    whole, present = "".join(parts), set(parts)
    if whole in _YEAR or whole in ("fishingyear", "calendaryear", "fishingseason"):
        return "year", True
    for role, known in _WORDS.items():
        if whole in known | SYMBOLS[role]:
            return role, True
    if present & (ERROR_WORDS | DEVIATION_WORDS):
        return "se", present <= _ABOUT_ERRORS
    for role, known in _LIMITS.items():
        if present & known:
            return role, present <= _ABOUT_LIMITS
    roles = [role for role, known in _WORDS.items() if present & known]
    if "catch" in roles and present & {"per", "rate"} and not present & _YEAR:
        is_cpue = not present & {"discard", "discards", "harvest"} and not _is_rate(parts)
        return "index" if is_cpue else "other", False
    if present & (_OTHER | _YEAR) or len(roles) > 1 or whole in ("flandings", "fdiscards"):
        return "other", False
    return (roles[0] if roles else "unknown"), False


def mentions_catch(parts: list[str]) -> bool:
    return not _WORDS["catch"].isdisjoint(parts)


def _is_rate(parts: list[str]) -> bool:
    """``F_Landings`` is a fishing mortality, and ``F1_landings`` the first fleet's catch."""
    is_mortality = parts[:1] == ["f"] and mentions_catch(parts[1:2])
    return is_mortality or (mentions_catch(parts) and not _RATE.isdisjoint(parts))


def could_be_catch(header: Header) -> bool:
    """Whether a column that has no word for catch may yet be one, as ``SSB`` may not."""
    return "%" not in header.text and _RATE.union(["rate", "per"]).isdisjoint(words(header.name))


def named_column(header: Sequence[str], name: str | None) -> int | None:
    """Return the position of the column that the user named, however its name is punctuated."""
    if name is None:
        return None
    if name in header:
        return header.index(name)
    keys = list(map(key_of, header))
    return keys.index(key_of(name)) if key_of(name) and key_of(name) in keys else None


def stock_column(header: Sequence[str], named: str | None = None) -> int | None:
    """Return the position of the column that names each row's stock, if there is one."""
    positions = (named_column(header, name) for name in (named, *_STOCK))
    return next((at for at in positions if at is not None), None)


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
        if ERROR_WORDS & name.keys() and found in ([], ["index"]):
            found = ["se"]
        roles.append(found[0] if len(found) == 1 else None)
    return roles
