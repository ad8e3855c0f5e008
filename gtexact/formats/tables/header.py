"""Find the header of a design that is a table of names, below any title."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from gtexact.formats.options import Options
from gtexact.formats.source import fault
from gtexact.formats.tables.columns import Columns
from gtexact.formats.tables.design import series
from gtexact.formats.tables.grid import TOP_ROWS, Grid, variety
from gtexact.formats.tables.words import Role, folded, heading, number, shape, side_named

_SAMPLE = 2000


def header_sides(cells: list[str]) -> set[str]:
    """Which of the individuals and the tests this row names, if it can be a header."""
    cells = cells[:50]
    numbers = [value for cell in cells if (value := number(cell)) is not None]
    if numbers and (len(numbers) < 2 or (np.diff(numbers) != 1).any() or numbers[0] > 1):
        return set()
    found = [h for h in map(heading, cells) if h.role in (Role.INDIVIDUAL, Role.TEST)]
    return {str(h.role) for h in found} if any(not h.numbered for h in found) else set()


def find_header(grid: Grid, options: Options, notes: list[str]) -> Columns:
    start = _first_wide_row(grid)
    turned = _lists_running_down(grid.take(slice(start, None)))
    at = _named_header(grid, options) if turned is None else None
    start = start if at is None else at
    notes += grid.skipped(0, start, "a title")
    if turned is not None:
        return Columns(turned, None)
    if at is None and not _stands_out(grid.take(slice(start, start + _SAMPLE))):
        return Columns(grid.take(slice(start, None)), None)
    body, titles = grid.below(start), grid.row(start)
    if (repeats := (body.codes == grid.codes[start]).all(axis=1)).any():
        body = body.take(~repeats)  # files that were joined end to end
    if not body.height:
        raise fault(grid.source, "there is nothing below the header.")
    if grid.widths is not None and body.widths is not None:
        short = (body.widths == grid.widths[start] + 1).all() and not titles[-1]
        if short and _counts_rows(body):
            titles = ["", *titles[:-1]]  # R and pandas give row numbers no heading
    return Columns(body, titles)


def _named_header(grid: Grid, options: Options) -> int | None:
    flags = [name for name in (options.individual_column, options.test_column) if name]
    wanted = {folded(name) for name in flags if number(name) is None}
    rows = [grid.filled(i) for i in range(min(grid.height, TOP_ROWS))]
    for i, cells in enumerate(rows):
        if len(cells) > 1 and wanted & set(map(folded, cells[:200])):
            return i
    sides = [header_sides(cells) for cells in rows]
    both = [i for i, found in enumerate(sides) if len(found) == 2]
    if both:  # a title can name both too, but then the header follows soon
        return max(i for i in both if i == both[0] or i < both[0] + 5 and rows[i] != rows[both[0]])
    start = _first_wide_row(grid)
    return next((i for i in (start, start - 1) if i >= 0 and sides[i]), None)


def _first_wide_row(grid: Grid) -> int:
    """The first row after any title: lone cells, and a block that a blank row sets apart."""
    top = grid.take(slice(TOP_ROWS))
    if top.height < 3:
        return 0
    usual = Counter(shape(cell) for cell in top.column(0)).most_common(1)[0][0]
    sizes = (top.codes != 0).sum(axis=1)
    start = 0
    for gap in top.after_blank()[: top.height // 2].nonzero()[0].tolist():
        if all(_is_prose(top, i, usual) for i in range(start, gap)):
            start = gap
    lone = np.median(sizes) > 1
    while start < top.height - 1 and _is_prose(top, start, usual):
        spaced = grid.delimiter == " " and sizes[start] > sizes[start + 1 :].max()
        if not (lone and sizes[start] == 1 or spaced or top.filled(start)[0].endswith(":")):
            break
        start += 1
    return start


def _is_prose(top: Grid, i: int, usual: str) -> bool:
    cells = top.filled(i)
    if len(cells) > 1 and header_sides(cells):
        return False
    recurs = np.isin(top.codes[i + 1 :], top.codes[i][top.codes[i] != 0]).any()
    in_series = "#" in usual and shape(cells[0]) == usual
    return not in_series and not (recurs and len(cells) > 1) and number(cells[0]) is None


def _stands_out(top: Grid) -> bool:
    """Whether the first row is a header in words that we do not know."""
    if top.height < 3 or top.delimiter == ":":
        return False
    cells, rest = top.row(0), top.below(0)
    if cells[:3] in (["0", "1"], ["0", "1", "2"], ["", "0", "1"], ["V1", "V2"], ["V1", "V2", "V3"]):
        return any(shape(cell) != "#" for cell in rest.filled(0))  # pandas' and R's defaults
    if np.isin(rest.codes, top.codes[0][top.codes[0] != 0]).any():
        return False
    odd = []
    for j, cell in enumerate(cells[:50]):
        below = [text for text in rest.column(j) if text]
        if cell and below:
            if number(cell) is not None:
                return False
            digits = sum(any(map(str.isdigit, text)) for text in below) > 0.9 * len(below)
            repeating = min(Counter(below).values()) > 1
            if digits and shape(cell) in map(shape, below):
                return False
            odd.append(repeating or digits and not any(map(str.isdigit, cell)))
    return any(odd)


def _lists_running_down(grid: Grid) -> Grid | None:
    """The table turned, if each column is a list below its name: Pool 1, Pool 2, and so on."""
    if grid.width > 2 and not grid.cell(0, 0) and _counts_rows(grid.below(0)):
        grid = grid.take(columns=slice(1, None))
    titles = grid.row(0)[:50]
    sides = {side_named(title) if heading(title).numbered else None for title in titles}
    wells = all(re.fullmatch(r"[A-P][0-9]{1,2}", title) for title in titles)
    numbers = len(titles) > 2 and series(tuple(titles)) is not None
    if (
        grid.width < 2
        or grid.height < 2
        or not (wells or numbers or sides in ({Role.TEST}, {Role.INDIVIDUAL}))
    ):
        return None
    body = grid.below(0).take(slice(_SAMPLE), slice(50))
    if {shape(cell) for cell in body.filled(0)} & set(map(shape, titles)):
        return None
    columns = [body.codes[:, j][body.codes[:, j] != 0] for j in range(body.width)]
    distinct = 10 * sum(map(variety, columns)) > 8 * sum(map(len, columns))
    return replace(grid.transposed(), delimiter=":") if distinct else None


def _counts_rows(body: Grid) -> bool:
    """Whether the first column is only the row numbers that R and pandas add."""
    counting = body.take(slice(3)).column(0) in (["1", "2", "3"], ["0", "1", "2"])
    return counting and variety(body.codes[:, 0]) == body.height
