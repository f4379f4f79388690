"""The units that a header names, however its words are joined or cased."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_SQUARE, _METRE = "(sq|sqr|square) ?", "met(re|er|ro)s?"
_CUBIC, _FEET = "(cu|cub|cubic) ?", "(ft|foot|feet)"
# Each is matched as whole words, and the first that fits wins.
PATTERNS = {
    "km2": f"{_SQUARE}(kms?|kilo{_METRE})|(kms?|kilo{_METRE})( ?2| ?sq| carres| cuadrados)?",
    "m2": f"{_SQUARE}(m|mtrs?|{_METRE})|m2|m ?sq|{_METRE}( ?2| ?sq| carres| cuadrados)",
    "ft2": f"{_SQUARE}{_FEET}|{_FEET}( ?2| ?sq)",
    "mi2": f"{_SQUARE}(mi|miles?)|(mi|miles?)( ?2| ?sq)",
    "ha": "[km]?ha|hect|hectar(e|ea)?s?|hektar[a-z]*|ettari",
    "acres": "ac|acs|acr|acres?|acreages?",
    "decares": "daa|de[ck]are?s?",
    "m3": f"{_CUBIC}(m|{_METRE})|m3",
    "ccf": "ccf|cunits?",
    "ft3": f"{_CUBIC}{_FEET}|{_FEET} ?3|m?cf|cft",
    "board feet": f"(bd|board) ?{_FEET}|m{{0,2}}(bf|fbm)|scribner|doyle|pmp",
    "cords": "cords?|cds",
    "tons": "ton(ne)?s?|(t|mg|kg|lbs?)(?= per )",
    "months": "months",
    "decades": "decades",
    "periods": "periods",
    "%": "%|pct|pcnt|percent(age)?|per cent",
}
AREAS = ("km2", "m2", "ft2", "mi2", "ha", "acres", "decares")
AMOUNTS = ("m3", "ccf", "ft3", "board feet", "cords", "tons")
TIMES = ("months", "decades", "periods")
# These are also the codes of trees, of stands or of ways to manage them: BF is balsam fir.
_AMBIGUOUS = {"ac", "acs", "acr", "bf", "cf", "ccf", "mcf", "cds", "doyle", "pmp"}
_SCALES = dict.fromkeys(("thousand", "thousands", "thous", "milliers", "tsd", "kha", "mcf"), 1e3)
_SCALES |= dict.fromkeys(("million", "millions", "millones", "mio", "mln", "mha"), 1e6)
_SCALES_BEFORE_A_UNIT = {"k": 1e3, "mm": 1e6, "mn": 1e6, "mill": 1e6, "miles": 1e3, "hundred": 1e2}
# As in "fires over 1000 ha", where the number is no scale.
_COMPARISONS = {*"<>+", "over", "above", "under", "below", "than", "least", "to", "plus"}
_COMPARISONS |= {"gt", "ge", "gte", "lt", "le", "lte", "min", "max", "exceeding"}

# What a word with no breaks, such as BURNBNDAC, may be made of.
_STEMS = """
    area total tot gis stand size burn burned burnt bnd fire fires poly polygon net gross calc
    shape final land forest sum unit vol volume merch yield per of in sup superficie surface
    rate annual age cost price value avg mean est saw live reported at by
"""
_JOINED_UNITS = """
    ac acr acre acres ha kha mha m2 sqm sqmi mi2 ft2 m3 cf ccf mcf bf mbf cords tons pct
    months decades periods thousand thousands million millions
"""
_VOCABULARY = frozenset((_STEMS + _JOINED_UNITS).split())
# These are units inside any word.
_UNMISTAKABLE = re.compile(
    r"(acreage|^acres?|acres?$|hectares?|sqkm|km2|kmsq|sqft|sqmi$|sqm$|cuft|ft3|bdft|cubic|square"
    r"|boardf(?:ee|oo)t)"
)
_NOT_ACRES = re.compile(r"nacre|(mas|con)?sacres?|(di|fi|simul|pol|wise)acres?")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_POWER = re.compile(r"(?<!\d)(?:10(?:\^|\*\*)|1[eE]\+?0?)([2-9])(?!\d)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# The rest of what a row of units, below the names, may hold.
_FILLERS = """
    per of in de en x y yr yrs year years a an ans period decade month m mm k cm ft no n number
    count cad usd eur gbp aud nzd sek nok chf stems trees t c hundred
"""


@dataclass(frozen=True)
class Said:
    """What a header says of its unit."""

    area: str = ""  # one of AREAS
    amount: str = ""  # one of AMOUNTS
    per: str = ""  # the one of AREAS that follows "per" or a slash
    time: str = ""  # one of TIMES
    is_percent: bool = False
    scale: float = 1  # as in "1000 ha"; NaN for an M that may be a thousand or a million
    unsure: frozenset[str] = frozenset()  # the units above that were only two or three letters

    def __bool__(self) -> bool:
        return self != NOTHING


NOTHING = Said()


def said_in(text: str) -> Said:
    """A unit in brackets wins over the words outside them."""
    text = text[:200]
    inner, whole = _said(" ".join(_BRACKETS.findall(text)), True), _said(text, False)
    return Said(
        inner.area or whole.area,
        inner.amount or whole.amount,
        inner.per or whole.per,
        inner.time or whole.time,
        whole.is_percent,
        inner.scale if inner.scale != 1 else whole.scale,
        whole.unsure,
    )


def said_in_name(text: str) -> Said:
    """Of a header that is a name too, as that of a timber type is, and so may hold any code."""
    said = said_in(re.sub(r"^[^(\[]*", lambda name: re.sub(r"\d{3,}", "", name[0]), text))
    return said if said.per or (said.amount and said.amount not in said.unsure) else NOTHING


def is_unit(text: str) -> bool:
    """Whether the text is nothing but a unit, as `m3/ha`, `(years)` and `1000 acres` are."""
    words = _spaced(text)
    rest = _units().sub(" ", words).split()
    is_known = all(w in _FILLERS.split() or w in _SCALES or _power_of_ten(w) for w in rest)
    return is_known and (bool(words.strip("0123456789 ")) or text.strip("() ") in ("$", "€", "#"))


def is_measure(text: str) -> bool:
    """Whether the text says only what is measured and in what, as `Area burned (acres)` does."""
    return all(word in _VOCABULARY or is_unit(word) or word.isdigit() for word in _plain(text))


def without_units(text: str) -> list[str]:
    """The other words, in lower case."""
    return [word for word in _plain(text) if word != "per"]


def _plain(text: str) -> list[str]:
    return _units().sub(" ", _spaced(text)).split()


@lru_cache
def _units() -> re.Pattern[str]:
    groups = (f"(?P<u{at}>{pattern})" for at, pattern in enumerate(PATTERNS.values()))
    return re.compile(f"(?<![^ ])(?:{'|'.join(groups)})(?![^ ])")


def _said(text: str, is_bracketed: bool) -> Said:
    spaced = _spaced(text)
    if is_bracketed and f"{spaced}s" in TIMES:
        spaced += "s"
    spaced = re.sub(r"(?<=per )(decade|period)\b", r"\1s", spaced)
    names, found = list(PATTERNS), list(_units().finditer(spaced))
    # "AC" beside "ha", or "BF" beside "m3", is a code.
    found.sort(key=lambda match: match[0] in _AMBIGUOUS)
    units = [names[int(str(match.lastgroup)[1:])] for match in found]
    sure = {unit for unit, match in zip(units, found, strict=True) if match[0] not in _AMBIGUOUS}
    area, amount, time = (
        next((u for u in units if u in kind), "") for kind in (AREAS, AMOUNTS, TIMES)
    )
    after_per = (
        u for u, at in zip(units, found, strict=True) if spaced.endswith("per ", 0, at.start())
    )
    per = next((unit for unit in after_per if unit in AREAS), "")
    if amount and per:  # so CF/AC is no pair of codes
        sure |= {amount, per}
    scale = _scale(text, spaced, found, is_bracketed)
    return Said(area, amount, per, time, "%" in units, scale, frozenset(units) - sure)


def _scale(text: str, spaced: str, units: list[re.Match[str]], is_bracketed: bool) -> float:
    marked = _units().sub(lambda unit: unit[0] if unit[0] in _SCALES else "@", spaced)
    words = ["", *(word for word in marked.split() if word not in ("of", "de")), "", ""]
    for at, word in enumerate(words[1:-2], 1):
        before, after = words[at - 1], words[at + 1]
        if before in _COMPARISONS or _COMPARISONS.intersection(words[at + 1 : at + 3]) & {"+"}:
            continue
        if word in _SCALES:
            return _SCALES[word]
        if word in _SCALES_BEFORE_A_UNIT and after == "@":
            return _SCALES_BEFORE_A_UNIT[word]
        if (power := _power_of_ten(word)) and (
            (is_bracketed and is_unit(text))
            or (power >= 1000 and ("@" in (before, after) or before == "x" or word[0] == "0"))
        ):
            return power
        # Before a volume, M is FVS's "merchantable".
        if word == "m" and units and (after == "@" or (is_bracketed and not after)):
            if re.search(r"M ?ha|m ha|M ?H[aA]", text):
                return 1e6
            if re.search(r"\bm (ha|ac|hect)", spaced):
                return float("nan")
    return 1


def _power_of_ten(word: str) -> float:
    """Of `1000` or of `000`; 0 for any other word."""
    if not re.fullmatch(r"10+|(000)+", word):
        return 0
    return float(10 ** word.count("0"))


@lru_cache(maxsize=1000)
def _spaced(text: str) -> str:
    """Lower-case words with a space between them."""
    text = re.sub("(?<!\\d)10([³⁶])", lambda power: f"10^{'3' if power[1] == '³' else '6'}", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = _POWER.sub(lambda power: f" {10 ** int(power[1])} ", text)
    text = re.sub(r"(?<=\d)[,. '](?=000)|\^|(?<=000)'?s\b", "", text)
    text = re.sub(r"(?i)\b(ha|ac|acre)[-\u2212]1\b", r"per \1", text).replace("/", " per ")
    text = text.replace("\u2265", ">").replace("\u2264", "<").replace("\u00d7", " x ")
    words = re.findall(r"[^\W\d_]+(?:[23](?!\d))?|\d+|[%<>+]", text)
    return " ".join(piece for word in words for piece in _pieces(word))


def _pieces(word: str) -> list[str]:
    lower = word.casefold()
    if _units().fullmatch(lower) or (_NOT_ACRES.fullmatch(lower) and not _CAMEL.search(word)):
        return [lower]
    if made := _from_vocabulary(lower):
        return list(made)
    if len(humps := _CAMEL.split(word)) > 1 and not re.search(r"[A-Z]{2}(acre|ha$)", word):
        return [piece for hump in humps for piece in _pieces(hump)]
    if len(parts := list(filter(None, _UNMISTAKABLE.split(lower)))) > 1:
        return [piece for part in parts for piece in _from_vocabulary(part) or [part]]
    return (
        [*_pieces(word[:-1]), word[-1]]
        if word[1:] and word[-1] in "23" and word[0] > "9"
        else [lower]
    )


@lru_cache(maxsize=1000)
def _from_vocabulary(word: str) -> tuple[str, ...]:
    """Empty unless known words make up all of it."""
    if word in _VOCABULARY:
        return (word,)
    for end in range(min(len(word) - 1, 12), 1, -1):
        if word[:end] in _VOCABULARY and (rest := _from_vocabulary(word[end:])):
            return (word[:end], *rest)
    return ()
