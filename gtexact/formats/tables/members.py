"""The entries of a design's lists, and those among them that name nobody: fillers and ranges."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from gtexact.formats.source import quoted
from gtexact.formats.tables.grid import Codes, Grid
from gtexact.formats.tables.words import number
from gtexact.model.hypergraph import Ints, Mask

_EMPTY = frozenset({"-", "--", "---", "–", "—", ".", "empty", "(empty)", "leer", "unused"})
_PADDING = frozenset({"na", "nan", "n/a", "#n/a", "none", "null", "blank", "0", "0.0", "-1"})
_SAMPLE = 2000
_RANGE = re.compile(
    r"(?<![\w.-])(?P<stem>[^\d\s,;|]{0,20}|[a-z]{1,20} )(?P<first>\d{1,9})"
    r"(?P<link> (?:to|bis|through|thru|-|–) |,? ?(?:\.\.+|…),? ?|[-–])"
    r"(?P<again>(?P=stem))?(?P<last>\d{1,9})(?![\w-])",
    re.IGNORECASE,
)


@dataclass
class Members:
    """Row `rows[i]` of the table names `texts[codes[i]]`."""

    texts: list[str]
    codes: Codes
    rows: Ints

    def among(self, words: frozenset[str]) -> list[int]:
        """The codes in use whose text is one of these words."""
        met = np.bincount(self.codes).nonzero()[0].tolist()
        return [c for c in met if len(text := self.texts[c]) < 8 and _plain(text) in words]

    def drop(self, entries: Mask) -> None:
        self.codes, self.rows = self.codes[~entries], self.rows[~entries]


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().removesuffix(".") or text


def drop_empty_slots(members: Members, notes: list[str]) -> None:
    for code in members.among(_EMPTY):
        notes.append(f"{quoted(members.texts[code])} stands for an empty place.")
        members.drop(members.codes == code)


def drop_padding(members: Members, notes: list[str]) -> None:
    """Short lists are often filled up with NA or 0, but either can also be a name."""
    for code in members.among(_PADDING):
        text, here = members.texts[code], members.codes == code
        followed = here[:-1] & (members.rows[1:] == members.rows[:-1])
        if (followed & ~here[1:]).any():
            continue
        others = [members.texts[c] for c in members.codes[~here][:_SAMPLE].tolist()]
        lone_number = number(text) is not None and all(number(other) is None for other in others)
        if followed.any() or lone_number or "/" in text:
            notes.append(f"{quoted(text)} at the end of a list is padding.")
            members.drop(here)
        else:
            notes.append(f"{quoted(text)} was read as a name. If it only fills a gap, remove it.")


def refuse_ranges(members: Members, body: Grid) -> None:
    """Which names lie between two others is not known. But 2024-17 is one name, like its peers."""
    cells = [members.texts[code][:_SAMPLE] for code in members.codes[:_SAMPLE].tolist()]
    rows = members.rows[:_SAMPLE].tolist()
    names = [name for cell in cells for name in re.split(r"[\s,;|]+", cell)]
    hyphens_stand_out = len(names) == len(set(rows)) or any(map(str.isdigit, names))
    matches = [(i, m) for i, cell in zip(rows, cells, strict=True) for m in _RANGE.finditer(cell)]
    if any(int(m["first"]) >= int(m["last"]) for _, m in matches):
        return
    for i, match in matches:
        if len(match["link"]) > 1 or match["link"] == "…" or match["again"] or hyphens_stand_out:
            raise body.fault(
                i,
                None,
                f"{quoted(match[0])} looks like a range. Write out every name. If it is one name, "
                "list the design as pairs, and give --layout pairs.",
            )
