"""Find columns by heading or by number, and join plate and well into one name."""

from collections.abc import Callable

import numpy as np

from gtexact.formats.source import fault, quoted, some
from gtexact.formats.tables.grid import Codes, Grid, distinct, in_order_met, variety
from gtexact.formats.tables.words import Heading, Role, folded, heading, loose, numbered


class Columns:
    """The body of a table with its headings, which are blank where it has no header."""

    def __init__(self, body: Grid, titles: list[str] | None) -> None:
        self.body = body
        self.headed = titles is not None
        self.titles = titles or [""] * body.width
        self.headings = [heading(title) if title else Heading() for title in self.titles]

    def with_role(self, *roles: Role) -> list[int]:
        """The columns that hold something and whose heading has such a role, likeliest first."""
        found = [j for j, h in enumerate(self.headings) if h.role in roles]
        found = [j for j in found if self.body.codes[:, j].any()]
        return sorted(found, key=lambda j: self.headings[j].rank)

    def find(self, name: str) -> list[int] | None:
        """The columns that a flag names: one, or several with commas between them."""
        for parts in ([name], name.replace("+", ",").split(",")):
            found = [j for part in parts if (j := self._find(part.strip())) is not None]
            if len(found) == len(parts):
                return found
        return None

    def require(self, name: str, flag: str) -> list[int]:
        found = self.find(name)
        if found is None:
            raise fault(
                self.body.source,
                f"there is no column {quoted(name)} for {flag}. {self.listing()}",
            )
        return found

    def _find(self, name: str) -> int | None:
        for key in (str, folded, loose):
            same = [j for j, title in enumerate(self.titles) if title and key(title) == key(name)]
            if len(same) > 1:
                raise fault(
                    self.body.source,
                    f"{len(same)} columns have the heading {quoted(name)}. Give the number of "
                    "the one that is meant.",
                )
            if same:
                return same[0]
        stem, place = numbered(name) or ("x", 0)
        at = (self.body.columns == place).nonzero()[0]
        return int(at[0]) if not stem and at.size else None

    def name(self, *columns: int) -> str:
        """Columns as a message names them."""
        names = [self.titles[j] and quoted(self.titles[j]) or self.body.columns[j] for j in columns]
        listed = " and ".join(map(str, names)) if len(names) < 4 else f"{names[0]} to {names[-1]}"
        return f"{self.body.units[1]}{'s' * (len(names) > 1)} {listed}"

    def listing(self) -> str:
        if self.headed:
            return f"The headings are {some([title for title in self.titles if title], 12)}."
        return "The table has no header, so give columns by number, from 1."

    def plate(self) -> int | None:
        return next(iter(self.with_role(Role.PLATE)), None)

    def joined(self, columns: list[int]) -> tuple[list[str], Codes]:
        """Texts and a code per row for several columns as one name, such as 2:A1."""
        texts, codes = self.body.texts, self.body.codes[:, columns[-1]]
        for j in reversed(columns[:-1]):
            _, places = np.unique(self._keys(j, codes), return_inverse=True)
            _, places = in_order_met(places)
            first = np.unique(places, return_index=True)[1]
            parts = zip(self.body.codes[first, j].tolist(), codes[first].tolist(), strict=True)
            names = [f"{self.body.texts[a]}:{texts[b]}" if a and b else "" for a, b in parts]
            texts, merged = distinct(["", *names])
            codes = merged[1:][places]
        return texts, codes

    def determines(self, first: int, second: int) -> bool:
        """Whether rows that agree in the first column agree in the second."""
        codes = self.body.codes
        partner = np.zeros(len(self.body.texts), codes.dtype)
        partner[codes[:, first]] = codes[:, second]
        return bool((partner[codes[:, first]] == codes[:, second]).all())

    def varies(self, j: int) -> bool:
        return variety(self.body.codes[:, j]) > 1

    def _keys(self, j: int, codes: Codes) -> Codes:
        return self.body.codes[:, j].astype(np.int64) * (int(codes.max(initial=0)) + 1) + codes


def without_footer(
    body: Grid, notes: list[str], is_entry: Callable[[str], bool] = lambda cell: False
) -> Grid:
    """Drop closing remarks: lone cells of several words, below a blank row."""
    end = body.height
    while end > 1 and body.height - end < 20:
        cells = body.filled(end - 1)
        if is_entry(cells[0]) or not _is_remark(cells, body.delimiter):
            break
        end -= 1
    parted = body.after_blank()[end:].nonzero()[0]
    if not parted.size:
        return body
    end += int(parted[0])
    notes += body.skipped(end, body.height, "a footer")
    return body.take(slice(end)).tight()


def _is_remark(cells: list[str], delimiter: str) -> bool:
    if len(cells) > 1 and delimiter != " ":
        return cells[0].endswith(":") and len(cells) == 2
    return sum(word.strip(".,:").isalpha() for word in " ".join(cells).split()) > 1
