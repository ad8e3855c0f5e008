"""Open a file of tables, whatever its name says, and choose among its sheets or arrays."""

from typing import Any

from gtexact.errors import InputError
from gtexact.formats.source import ZIP, decode, fault, naming, open_archive, quoted, some
from gtexact.formats.tables import arrays
from gtexact.formats.tables.delimited import split_text
from gtexact.formats.tables.design import Design
from gtexact.formats.tables.grid import Grid
from gtexact.formats.tables.words import folded, words
from gtexact.formats.tables.workbook import Workbook

DESIGN_WORDS = ("design", "assign", "matri", "layout", "pooling", "scheme")
RESULT_WORDS = ("result", "outcome", "readout", "reading", "positive", "ergebnis")


def is_binary(data: bytes) -> bool:
    return data.startswith((ZIP, arrays.MAGIC))


class TableFile:
    """The parts of one file: a workbook's sheets, an archive's arrays, or a single table."""

    def __init__(self, data: bytes, path: object) -> None:
        self.path = path
        self.notes: list[str] = []
        self.names: list[str] = []
        self._book: Workbook | None = None
        self._arrays: dict[str, Any] = {}
        self._text = ""
        with naming(path):
            if data.startswith(ZIP):
                self._open(data)
            elif data.startswith(arrays.MAGIC):
                self._arrays = {"": arrays.parse_array(data)}
            else:
                self._text = decode(data, path, self.notes)

    def _open(self, data: bytes) -> None:
        archive = open_archive(data, self.path)
        members = archive.namelist()
        if any(name.startswith("xl/") for name in members):
            self._book = Workbook(data, archive, self.path)
            self.names = self._book.names
        elif any(name.endswith(".npy") for name in members):
            self._arrays = arrays.parse_archive(archive)
            self.names = [] if self._sparse else list(self._arrays)
        else:
            raise InputError(
                "this is not an .xlsx workbook or a .npz file. Save it as one, or CSV."
            )

    @property
    def _sparse(self) -> bool:
        return {"format", "shape", "data"} <= self._arrays.keys()

    @property
    def unit(self) -> str:
        return "sheet" if self._book else "array"

    def find(self, name: str) -> str | None:
        for key in (str, folded):
            if found := [part for part in self.names if key(part) == key(name)]:
                return found[0]
        places = {str(place): part for place, part in enumerate(self.names, 1)}
        return places.get(name)

    def parts(self, chosen: str | None, flag: str, hints: tuple[str, ...]) -> list[str]:
        """The part that a flag names; else those whose names fit `hints`; else all."""
        if chosen is not None:
            if (found := self.find(chosen)) is None:
                has = f"It has {some(self.names, 12)}." if self.names else "It is a single table."
                raise fault(self.path, f"there is no sheet {quoted(chosen)} for {flag}. {has}")
            return [found]
        parts = (self._book.visible if self._book else []) or self.names or [""]
        if self._arrays and not self._sparse:
            flat = hints is RESULT_WORDS
            parts = [p for p in parts if (self._arrays[p].squeeze().ndim < 2) == flat] or parts
        fitting = [part for part in parts if any(w.startswith(hints) for w in words(part))]
        if self._book and hints is DESIGN_WORDS:  # a "plate layout" need not be the design
            return list(dict.fromkeys(fitting + parts))
        return fitting or parts

    def source(self, part: str) -> str:
        return f"{self.path}, {self.unit} {part!r}" if len(self.names) > 1 else str(self.path)

    def grid(self, part: str) -> Grid:
        with naming(self.source(part)):
            if self._book:
                return self._book.grid(part)
            if self._sparse:
                raise InputError("a sparse matrix cannot serve as results. Save a plain array.")
            if self._arrays:
                return arrays.array_grid(self._arrays[part], self.source(part))
            return split_text(self._text, str(self.path))

    def numeric_design(self, part: str) -> Design | None:
        """The design, if this part is an array of numbers, which can have no labels."""
        with naming(self.source(part)):
            if self._sparse:
                return arrays.sparse_design(self._arrays, str(self.path))
            if self._arrays and self._arrays[part].dtype.kind not in "US":
                return arrays.dense_design(self._arrays[part], self.source(part))
        return None
