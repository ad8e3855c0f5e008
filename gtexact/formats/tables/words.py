"""The words that people use in headings and names, and what they stand for."""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum, auto


class Role(StrEnum):
    INDIVIDUAL = auto()
    TEST = auto()
    PLATE = auto()
    RESULT = auto()
    READING = auto()


# Within a role, earlier groups are likelier to be the column that is meant.
_NOUNS = {
    Role.INDIVIDUAL: (
        "sample individual specimen peptide item member probe muestra echantillon campione",
        "patient subject person people donor participant animal compound clone strain accession",
    ),
    Role.TEST: ("pool", "test group gruppe groupe grupo", "well position pos tube reaction"),
    Role.PLATE: ("plate platte rack",),
    Role.RESULT: (
        "result outcome call interpretation positive detected ergebnis befund resultat resultado",
        "status readout response",
    ),
    Role.READING: (
        "ct cq cp crt spot sfu sfc od rlu rfu absorbance",
        "reading value signal wert load",
    ),
}
_ROLES = {
    noun: (role, rank)
    for role, groups in _NOUNS.items()
    for rank, group in enumerate(groups)
    for noun in group.split()
}
_IDENTIFIERS = "id name label barcode code number no nr num index idx identifier nummer"
_FILLERS = f"{_IDENTIFIERS} list assigned assignment lab pcr qpcr final is the included pooled"
_MEASURES = "count mean avg average"
WELL_RANK = 2

_WORD = re.compile(r"[a-z]+|[0-9]+|[^\W_]")
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?")
_NUMBERED = re.compile(r"([^0-9]*)([0-9]{1,18})(\.0+)?")
_NOT_ALNUM = re.compile(r"[\W_]+")
_TOKEN = re.compile(
    r'"([^"]*)"|((?:pool|sample|test|group|plate|well|tube|patient|individual|peptide|specimen)'
    r" (?:#?[0-9]+|(?-i:[A-Z])[0-9]*|id|name)(?!\S)|(?:not|non|no) (?:detected|reactive|ct|cq|"
    r"amp|amplification|signal|result|tested|done)(?!\S)|\S+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    """What a column's heading says that it holds. "Pool 2" and "Row pool" are `numbered`."""

    role: Role | None = None
    rank: int = 0
    plural: bool = False
    numbered: bool = False


def words(text: str) -> list[str]:
    """The lower-case words and numbers of a heading, without accents; SampleID gives two."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200]).casefold().replace("cт", "ct")
    return _WORD.findall(unicodedata.normalize("NFKD", spaced))


def heading(text: str) -> Heading:
    found: list[tuple[Role, int]] = []
    plural = numbered = False
    others: list[str] = []
    for word in words(re.sub(r"(?<=\w) *[(\[].*[)\]]", "", text[:200])):
        if word in ("in", "per", "for") and found:  # "samples in pool" lists samples
            break
        single = word if word in _ROLES else re.sub(r"(id|name|nummer|nr)?[sn]?$", "", word)
        if single in _ROLES:
            found.append(_ROLES[single])
            plural = word == single + "s"
            if plural and others[-1:] in (["no"], ["num"], ["number"]):
                return Heading()
        elif word.isdigit() or (len(word) == 1 and found) or word in ("row", "col", "column"):
            numbered = True
        else:
            plural |= word in ("ids", "names", "list", "numbers")
            others.append(word if word == "is" else word.removesuffix("s"))
    roles = dict(found)
    if Role.RESULT in roles and Role.TEST in roles and "positive" in text.lower() and plural:
        return Heading(Role.TEST, roles[Role.TEST], plural)  # "positive pools"
    for role in (Role.READING, Role.RESULT):
        if role in roles and set(others) <= {*_FILLERS.split(), *_MEASURES.split()}:
            return Heading(role, roles[role], plural, numbered)
    sides = {"source", "src", "destination", "dest"}
    if not set(others) <= {*_FILLERS.split(), *sides}:
        return Heading()
    if not found:
        bare = len(others) == 1 and others[0] in ("id", "name", "barcode") and not numbered
        return Heading(Role.INDIVIDUAL, 4) if bare else Heading()
    role, rank = found[-1]
    if Role.INDIVIDUAL in roles or "source" in others or "src" in others:
        if role == Role.PLATE:
            return Heading()
        if (role, rank) == (Role.TEST, WELL_RANK):  # where the sample stands, not where it goes
            return Heading(Role.INDIVIDUAL, 3, plural, numbered)
    return Heading(role, rank, plural, numbered)


def side_named(text: str) -> Role | None:
    """The side of the design, if a name such as "Pool 3" or a heading leaves no doubt."""
    found = heading(text)
    sure = found.role in (Role.INDIVIDUAL, Role.TEST) and found.rank < WELL_RANK
    return found.role if sure else None


def number(text: str) -> float | None:
    """The value of a number written with a decimal point or comma."""
    if len(text) > 100 or not _NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def numbered(text: str) -> tuple[str, int] | None:
    """The stem and the number of a name: ("pool", 3) for "Pool_03", and ("", 3) for "3"."""
    if (match := _NUMBERED.fullmatch(text)) and (not match[1] or match[1][-1] not in "-+.,<>"):
        return _NOT_ALNUM.sub("", match[1]).casefold(), int(match[2])
    if match and (stem := _NOT_ALNUM.sub("", match[1])):
        return stem.casefold(), int(match[2])
    value = number(text)  # NumPy saves 3 as 3.000000000000000000e+00
    if value is not None and "e+" in text and value >= 0 and value.is_integer():
        return "", int(value)
    return None


def shape(text: str) -> str:
    """What the names of one series share: their letters, with # for each number."""
    return re.sub(r"[0-9]+(\.0)?", "#", folded(text))


def folded(text: str) -> str:
    """A name without regard to letter case and spaces."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def loose(text: str) -> tuple[str, ...]:
    """A name without regard to case, punctuation and leading zeros: A01 is a-1."""
    parts = re.findall(r"[0-9]+|[^\W\d_]+", folded(text))
    return tuple(part.lstrip("0") or "0" for part in parts)


def tokens(text: str) -> list[str]:
    """Split at spaces, but keep quoted text, "Pool 3" and "Not detected" whole."""
    return [inside or bare for inside, bare in _TOKEN.findall(text)]
