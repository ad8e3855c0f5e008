"""Read the sheets of an .xlsx workbook as the text that a spreadsheet would show."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from gtexact import limits
from gtexact.errors import InputError
from gtexact.formats.source import fault, require_unpacked
from gtexact.formats.tables.grid import Grid

_SHEET_ROWS = 1 << 20
_PADDED = re.compile("00+")


class Workbook:
    def __init__(self, data: bytes, archive: zipfile.ZipFile, path: object) -> None:
        require_unpacked(archive, limits.WORKBOOK_BYTES, "Save the sheet as CSV.")
        self._data, self._path = data, path
        with self._guarded():
            tags = sum(
                archive.read(name).count(b"<") for name in archive.namelist() if "xml" in name
            )
        limits.require("XML tags", tags, limits.WORKBOOK_BYTES // 10, "Save the sheet as CSV.")
        self._book = self._load(saved_values=False)
        sheets = self._book.worksheets
        self.names: list[str] = [str(sheet.title) for sheet in sheets]
        self.visible: list[str] = [str(s.title) for s in sheets if s.sheet_state == "visible"]

    def grid(self, name: str) -> Grid:
        source = f"{self._path}, sheet {name!r}" if len(self.names) > 1 else str(self._path)
        with self._guarded():
            return Grid.from_rows(source, self._texts(self.names.index(name)))

    def _texts(self, sheet: int) -> Iterator[list[str]]:
        saved: Iterator[tuple[int, Any]] | None = None
        for i, row in _numbered_rows(self._book, sheet):
            if not row:
                yield []
                continue
            texts = [_shown(cell) for cell in row]
            if formulas := [j for j, cell in enumerate(row) if cell.data_type == "f"]:
                saved = saved or _numbered_rows(self._saved_book, sheet)
                values = next(cells for at, cells in saved if at == i)
                # A formula that no spreadsheet has worked out is kept as text, never as a blank.
                for j in formulas:
                    if values[j].value is not None or values[j].data_type in ("s", "str"):
                        texts[j] = _shown(values[j])
            while texts and not texts[-1]:
                texts.pop()
            yield texts

    @cached_property
    def _saved_book(self) -> Any:
        return self._load(saved_values=True)

    def _load(self, saved_values: bool) -> Any:
        from openpyxl import load_workbook

        with self._guarded():
            return load_workbook(
                io.BytesIO(self._data), read_only=True, data_only=saved_values, keep_links=False
            )

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which we do not use
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets through whatever a damaged part causes
            raise fault(
                self._path,
                f"the workbook is damaged ({str(error)[:100]}). Save it again as .xlsx or CSV.",
            ) from None


def _numbered_rows(book: Any, index: int) -> Iterator[tuple[int, Any]]:
    sheet = book.worksheets[index]
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table
    cells = 0
    for i, row in enumerate(sheet.iter_rows()):
        if row or i == _SHEET_ROWS:
            cells += len(row)
            limits.require("rows in a sheet", i + 1, _SHEET_ROWS)
            limits.require("cells in a sheet", cells, limits.WORKBOOK_BYTES // 10)
        yield i, row


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if type(value) is int and _PADDED.fullmatch(cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
