"""The pathogens that are followed. An own file may name others."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from surveillance.wording.catalogue import is_known
from surveillance.wording.messages import Message, message


@dataclass(frozen=True)
class Pathogen:
    """`spellings` are its other names in files. The prevalence methods suit only some."""

    code: str
    spellings: tuple[str, ...] = ()
    has_prevalence: bool = False
    has_verdict: bool = True

    @property
    def name(self) -> Message:
        """What it is called in the middle of a sentence."""
        if is_known(f"pathogen.{self.code}"):
            return message(f"pathogen.{self.code}")
        return self.code.replace("_", " ")


COVID = "covid"
# What is about no pathogen in particular, such as the share of beds that are occupied.
ANY = "any"
# In the order in which briefs list them.
PATHOGENS = {
    known.code: known
    for known in (
        Pathogen(
            COVID,
            (
                *("covid19", "sarscov2", "sc2", "srascov2", "2019ncov"),
                *("novelcoronavirus", "coronavirusdisease2019"),
            ),
            has_prevalence=True,
        ),
        Pathogen("influenza", ("flu", "grippe")),
        Pathogen("rsv", ("respiratorysyncytialvirus", "vrs", "virusrespiratoiresyncytial")),
        Pathogen("parainfluenza", ("piv", "hpiv", "parainfluenzavirus", "virusparainfluenza")),
        Pathogen("adenovirus", ("adv",)),
        Pathogen("metapneumovirus", ("hmpv", "humanmetapneumovirus")),
        Pathogen("rhinovirus", ("evrv", "enterovirusrhinovirus", "rhinovirusenterovirus")),
        Pathogen("seasonal_coronavirus", ("hcov", "seasonalcoronavirus", "seasonalcoronaviruses")),
        Pathogen(ANY, has_verdict=False),
    )
}


def pathogen(code: str) -> Pathogen:
    """The registry's entry, or a plain one for a pathogen that an own file names."""
    return PATHOGENS.get(code) or Pathogen(code)


def code_of(name: str) -> str:
    """The code for a name as people write it, such as `whooping_cough`. Empty if it has none."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+", plain.casefold())
    for known in PATHOGENS.values():
        if "".join(words) in (known.code, *known.spellings):
            return known.code
    return "_".join(words)


def in_order(codes: Iterable[str]) -> list[str]:
    """Each code once: the registry's first, then the others by name."""
    given = set(codes)
    return [code for code in PATHOGENS if code in given] + sorted(given - PATHOGENS.keys())
