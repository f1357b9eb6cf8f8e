"""Ways in which a carrier's record differs from the authority's. None reads our own tables."""
import random
import re
from collections import Counter, defaultdict
from typing import Callable

import pycountry
from num2words import num2words

Address = dict[str, str]
STREET = ("PRM", "PRD", "STP", "RD", "STS", "POD", "POM")

# How people shorten words, whether or not the post office does.
SHORT = {"STREET": "ST STR", "AVENUE": "AVE AV", "ROAD": "RD", "DRIVE": "DR", "LANE": "LN",
         "BOULEVARD": "BLVD BLV", "COURT": "CT CRT", "PLACE": "PL", "CIRCLE": "CIR CR",
         "PARKWAY": "PKWY PKY", "HIGHWAY": "HWY HY", "ROUTE": "RTE RT", "TRAIL": "TRL TR",
         "TERRACE": "TER TERR", "CENTER": "CTR CNTR", "MOUNTAIN": "MTN", "MOUNT": "MT",
         "FORT": "FT", "HILL": "HL", "BROOK": "BRK", "CREEK": "CRK CK", "HOLLOW": "HOLW HLW",
         "MEDICAL": "MED", "HOSPITAL": "HOSP", "EXTENSION": "EXT", "NORTH": "N NO", "SOUTH": "S SO",
         "EAST": "E", "WEST": "W", "NORTHEAST": "NE", "NORTHWEST": "NW", "SOUTHEAST": "SE",
         "SOUTHWEST": "SW"}
LONG = {forms.split()[0]: word for word, forms in SHORT.items()}
TYPES = {form for word in list(SHORT)[:10] for form in (word, SHORT[word].split()[0])}


def street_of(address: Address) -> list[str]:
    return " ".join(address.get(part, "") for part in STREET).upper().split()


def with_street(address: Address, words: list[str]) -> Address:
    return {k: v for k, v in address.items() if k not in STREET} | {"RD": " ".join(words)}


def without(address: Address, *names: str) -> Address:
    return {k: v for k, v in address.items() if k not in names}


class Respeller:
    """Each rule takes an address and gives another, which may be the same."""

    def __init__(self, known: list[Address], seed: int) -> None:
        self.random = random.Random(seed)
        self.towns: dict[str, Counter] = defaultdict(Counter)
        self.codes: dict[str, set[str]] = defaultdict(set)
        for address in known:
            self.towns[address.get("PC", "")[:3]][address.get("A3", "")] += 1
            self.codes[address.get("A1", "")].add(address.get("PC", ""))

    def rules(self) -> dict[str, Callable[[Address], Address]]:
        return {"As written": dict,
                "No county": lambda address: without(address, "A2"),
                "Postal code for county and town": self.code_alone,
                "Another town, the right postal code": self.postal_town,
                "The right town, another postal code": self.wrong_code,
                "State and county in full": self.places_in_full,
                "Words shortened, with stops": self.shortened,
                "Words and numbers spelt out": self.spelt_out,
                "Street split otherwise": self.split_otherwise,
                "No street type or direction": self.bare_name,
                "A typing error in the street": self.mistyped,
                "Three of these at once": self.mixed}

    def code_alone(self, address: Address) -> Address:
        return without(address, "A2", "A3") if "PC" in address else address

    def postal_town(self, address: Address) -> Address:
        """The largest other town among those whose codes begin alike."""
        others = [town for town, _ in self.towns[address.get("PC", "")[:3]].most_common()
                  if town and town != address.get("A3")]
        if "PC" not in address:
            return address
        return without(address, "A2") | {"A3": others[0] if others else "Post Office"}

    def wrong_code(self, address: Address) -> Address:
        others = sorted(self.codes[address.get("A1", "")] - {address.get("PC"), ""})
        if not others or "A3" not in address:
            return address
        return address | {"PC": self.random.choice(others)}

    def places_in_full(self, address: Address) -> Address:
        state = pycountry.subdivisions.get(code=f"{address['country']}-{address.get('A1')}")
        county = {"A2": address["A2"].title() + " County"} if "A2" in address else {}
        rest = without(address, "PC") if county else address
        return rest | county | ({"A1": state.name} if state else {})

    def shortened(self, address: Address) -> Address:
        words = [self.random.choice(SHORT[word].split()) + "." if word in SHORT else word
                 for word in street_of(address)]
        return with_street(address, [word.title() for word in words])

    def spelt_out(self, address: Address) -> Address:
        def spelt(word: str) -> str:
            ordinal = re.fullmatch(r"(\d+)(ST|ND|RD|TH)", word)
            return num2words(int(ordinal[1]), to="ordinal") if ordinal else LONG.get(word, word)
        return with_street(address, [spelt(word).title() for word in street_of(address)])

    def split_otherwise(self, address: Address) -> Address:
        words = street_of(address)
        if "STS" in address or len(words) < 2:
            return with_street(address, words)
        first = {"PRD": words.pop(0)} if len(words) > 2 and len(words[0]) <= 2 else {}
        return with_street(address, words[:-1]) | first | {"STS": words[-1]}

    def bare_name(self, address: Address) -> Address:
        words = street_of(address)
        while len(words) > 1 and (words[-1] in TYPES or re.fullmatch("[NS]?[EW]?", words[-1])):
            words.pop()
        if len(words) > 1 and re.fullmatch("[NSEW]", words[0]):
            words.pop(0)
        return with_street(address, words)

    def mistyped(self, address: Address) -> Address:
        words = street_of(address)
        which = self.random.randrange(len(words))
        word = words[which]
        if len(word) >= 5 and word.isalpha():
            at = self.random.randrange(1, len(word) - 1)
            words[which] = self.random.choice([
                word[:at] + word[at + 1:], word[:at] + word[at] + word[at:],
                word[:at] + word[at + 1] + word[at] + word[at + 2:],
                word[:at] + self.random.choice("AEIOU") + word[at + 1:]])
        return with_street(address, words)

    def mixed(self, address: Address) -> Address:
        """One rule for the place, one for the words, and a street that is split otherwise."""
        place = self.random.choice([self.code_alone, self.postal_town, self.places_in_full])
        words = self.random.choice([self.shortened, self.spelt_out, self.bare_name])
        return self.split_otherwise(words(place(address)))
