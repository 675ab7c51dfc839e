"""What the name of a catch column says: which kind of removal it is, whose, and of what."""

import re
from dataclasses import dataclass

from bayesfish.data._headers import CATCH_WORDS, INDEX_WORDS, MASS_UNITS, SYMBOLS, word_set, words

# Removals that are counted on top of the landings, whatever else their names say.
_ON_TOP = word_set("recreational subsistence unallocated unreported illegal iuu ibc")
_TOTAL = word_set("total totals tot sum all")
_WITH = word_set("incl including with plus")
_WITHOUT = word_set("excl excluding without no")
_FILLERS = MASS_UNITS | word_set("in of metric thousand thousands 1000 000 weight wt annual")
_FLEET = word_set("""fleet fleets gear gears fishery sector trawl trawls trawler trawlers line lines
    longline longlines longliners handline hook hooks troll pole baitboat seine seines seiners net
    nets gillnet gillnets driftnet pot pots trap traps dredge jig harpoon ll ps bb gn hl otb tbb
    commercial recreational subsistence artisanal industrial sport foreign domestic inshore offshore
    other others""")
_VERSION = word_set("""official ices wg fao estimate estimated reported nominal reconstructed
    revised corrected adjusted updated raw original preliminary final version alt
    alternative base scenario model modelled modeled obs observed raised""")
_SPECIES = word_set("""cod haddock hake whiting saithe pollack pollock ling tusk plaice sole
    flounder halibut turbot brill dab megrim herring sprat sardine sardinella pilchard anchovy
    capelin mackerel tuna albacore bigeye yellowfin skipjack bluefin swordfish marlin sailfish
    bonito shark dogfish skate ray redfish rockfish snapper grouper bream seabream bass seabass
    mullet gurnard monkfish anglerfish sablefish croaker salmon trout eel perch pike walleye shrimp
    prawn lobster nephrops crab squid octopus cuttlefish scallop yft bet skj bft swo""")
_EDITION = re.compile(r"\b(?:(?:19|20)\d\d|v \d+|old|new(?! [a-z]))\b")
_LATIN = re.compile(r"[a-z]{2,}(?:us|um|[aio]s?|ae|es|ns|ps|ys|x|er|or|on)|spp?")


@dataclass(frozen=True)
class Removal:
    """``kind`` is catch, landings, discards or other. ``whose`` is the rest of the name."""

    kind: str
    whose: tuple[str, ...]
    written: str = ""

    @classmethod
    def named(cls, name: str) -> "Removal":
        parts = words(name)
        if "".join(parts) in SYMBOLS["catch"]:
            return cls("landings" if parts == ["y"] else "catch", ())
        kinds = [kind for kind, known in CATCH_WORDS.items() if known.intersection(parts)]
        if "discards" in kinds and _WITHOUT.intersection(parts):
            return cls("landings", (), name)
        if "discards" in kinds and ("landings" in kinds or _WITH.intersection(parts)):
            return cls("catch", (), name)
        unsaid = (_TOTAL | _FILLERS).union(*CATCH_WORDS.values()) - _ON_TOP
        whose = tuple(word for word in parts if word not in unsaid)
        if _TOTAL.intersection(parts) and set(whose) <= {"fleets", "gears", "areas", "countries"}:
            whose = ()
        if "discards" not in kinds and _ON_TOP.intersection(parts):
            return cls("other", whose, name)
        return cls(kinds[-1] if kinds else "catch", whose, name)

    @property
    def is_whole(self) -> bool:
        return self.kind == "catch" and not self.whose

    @property
    def is_called_total(self) -> bool:
        return not _TOTAL.isdisjoint(words(self.written))

    @property
    def is_main(self) -> bool:
        """Whether a year can have a catch by this alone, as it cannot by discards."""
        return self.kind in ("catch", "landings")

    @property
    def fleet(self) -> str:
        """The gear or fleet that it names, if any, with its number."""
        if _FLEET.isdisjoint(self.whose) and not re.fullmatch(r"f \d+", str(self)):
            return ""
        return " ".join(w for w in _EDITION.sub("", str(self)).split() if w not in _VERSION)

    @property
    def version(self) -> set[str]:
        """The words for who counted it, or when, as in ``catch_ICES`` and ``catch_2019``."""
        return {*_EDITION.findall(str(self)), *_VERSION.intersection(self.whose)}

    @property
    def species(self) -> str:
        """The species or stock that it names, if any."""
        own = [word for word in self.whose if word not in _FLEET | INDEX_WORDS]
        # A species' second name has no capital, unlike Costa Rica's.
        is_latin = len(own) == 2 and all(map(_LATIN.fullmatch, own))
        if {"stock", "species"} & set(own) or (
            is_latin and (own[1] in self.written or self.written.isupper())
        ):
            return " ".join(own)
        return " ".join(word for word in own if word in _SPECIES)

    @property
    def common_name(self) -> str:
        """The species with the words before it, which tell grey gurnard from tub gurnard."""
        own = " ".join(word for word in self.whose if word not in _FLEET)
        return "".join(own.rpartition(self.species)[:2]) if self.species else ""

    def __str__(self) -> str:
        return " ".join(self.whose)
