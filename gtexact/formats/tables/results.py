"""Read results: one value per test in order, a list of the positive tests, or a labelled table."""

import re
from dataclasses import replace

import numpy as np

from gtexact.formats.options import Names
from gtexact.formats.source import fault, quoted
from gtexact.formats.tables.grid import TOP_ROWS, Grid
from gtexact.formats.tables.labelled import find_table, read_plate, read_table
from gtexact.formats.tables.names import TestNames
from gtexact.formats.tables.outcomes import NEEDS_CUTOFF, Outcomes
from gtexact.formats.tables.values import Value, value_of
from gtexact.formats.tables.words import READING, RESULT, TEST, heading, number, numbered, words

_TITLE_WORDS = "positive positives result results run date experiment batch report exported lab"
_NONE = ("none", "no positives", "no positive pools", "no positive tests")


def read_positive(given: Names, outcomes: Outcomes) -> None:
    """Take the value of --positive."""
    names = outcomes.names.split(given)
    if isinstance(given, str) and not names:
        raise fault("--positive", "no test is named. If none is positive, give --positive none.")
    if len(names) == 1 and names[0].casefold() == "none" and not outcomes.names.match(names[0]):
        return
    if len(names) > 2 and set(names) <= {"0", "1"}:
        raise fault(
            "--positive",
            "this takes the names or numbers of the positive tests. Put a 0 or 1 for each test "
            "in a file, and give it with --results.",
        )
    for name in names:
        outcomes.mark_positive(name, "--positive")


def read_results(grid: Grid, outcomes: Outcomes) -> None:
    if not grid.height:
        raise fault(grid.source, "the file is empty. If no test is positive, give --positive none.")
    grid = _resplit(grid, outcomes)
    if read_plate(grid, outcomes):
        return
    for view in (grid, grid.transposed()):
        if (table := find_table(view, outcomes)) is not None:
            read_table(table, outcomes)
            return
    if outcomes.options.result_column is not None and grid.height > 1 < grid.width:
        raise fault(
            grid.source,
            f"there is no column {quoted(outcomes.options.result_column)} for --result-column.",
        )
    cells = _without_titles(grid, outcomes)
    texts = [text for i in range(cells.height) for text in cells.filled(i)]
    if len(texts) == 1 and texts[0].casefold() in _NONE and not outcomes.names.match(texts[0]):
        return
    if _is_vector(texts, outcomes):
        _read_vector(cells, outcomes)
    else:
        _read_list(cells, texts, outcomes)


def _resplit(grid: Grid, outcomes: Outcomes) -> Grid:
    """Correct the split into cells, now that the names of the tests are known."""
    names = outcomes.names
    if not grid.delimiter:
        return grid
    rows = [grid.row(i) for i in range(grid.height)]
    last = grid.filled(grid.height - 1)
    if len(last) == 1 and len(last[0]) == names.size > 3 and set(last[0]) <= {"0", "1"}:
        rows[-1] = list(last[0])  # 0110100
    elif grid.delimiter == " ":
        rows = [names.regroup(row) for row in rows]
    elif grid.delimiter == "," and _has_decimal_commas(rows, names):
        rows = [[",".join(filter(None, row))] for row in rows]
        grid = replace(grid, delimiter=";")
    elif rows[-1] and last[-1].endswith("]"):
        rows = [[cell.strip("[]' ") for cell in row] for row in rows]  # as Python prints a list
    else:
        return grid
    split = Grid.from_rows(grid.source, rows, grid.delimiter)
    return replace(split, rows=grid.rows[split.rows - 1], units=grid.units)


def _has_decimal_commas(rows: list[list[str]], names: TestNames) -> bool:
    """Whether lines such as 31,5 are one reading each, and not a test and its result."""
    if len(rows[0]) != 2 or len(rows) < max(names.size, 3):
        return False
    split = [row for row in rows[-names.size :] if row[1]]
    if not split or not all(re.fullmatch("[0-9]+,[0-9]+", ",".join(row)) for row in split):
        return False
    firsts = [row[0] for row in rows[-names.size :]]
    return (
        2 * len(set(firsts)) <= len(firsts) + 1
        or sum(names.find(first) is None for first in set(firsts)) > (len(set(firsts)) // 4)
        or len(split) < len(firsts) - 1
    )


def _without_titles(grid: Grid, outcomes: Outcomes) -> Grid:
    """Blank a title and a heading, taking care not to mistake a misspelt entry for one."""
    names, codes = outcomes.names, grid.codes.copy()
    gaps = grid.after_blank()
    digits = all(any(map(str.isdigit, names.label(t))) for t in range(min(names.size, 100)))

    def is_entry(text: str) -> bool:
        return (
            bool(names.match(text)) or value_of(text) is not Value.UNKNOWN or text.lower() in _NONE
        )

    skipped = 0
    for i in range(min(grid.height, TOP_ROWS)):
        cells = grid.filled(i)
        lead = next((j for j, cell in enumerate(cells) if not _is_heading(cell, names)), len(cells))
        following = grid.filled(i + 1) if i + 1 < grid.height else []
        if following and value_of(following[0]) in (Value.POSITIVE, Value.NEGATIVE):
            worded = number(following[0]) is None and grid.height - i <= names.size
            lead = 0 if worded and is_entry(cells[0]) else lead
        elif len(cells) > 1 and all(value_of(c) in (Value.POSITIVE, Value.NEGATIVE) for c in cells):
            lead = 0
        elif names.size == 1 and not following and len(cells) == 1 and is_entry(cells[0]):
            lead = 0
        said = set(words(" ".join(cells[:20])))
        if said & {"negative", "negatives", "neg"} and (said & {"pools", "tests"} or lead):
            raise grid.fault(i, None, "this lists negative tests. List the positive ones instead.")
        if lead and all(map(is_entry, cells[lead:])):
            codes[i, codes[i].nonzero()[0][:lead]] = 0
            if lead < len(cells):
                break
            continue
        if cells == ["0"] and grid.height - i == names.size + 1 and not _is_bits(following):
            codes[i] = 0  # the heading that pandas gives a column without a name
            continue
        set_apart = bool(following) and (gaps[i + 1] or _is_heading(following[0], names))
        prose = said & set(_TITLE_WORDS.split()) or len(said) > 3 or set_apart
        nameless = digits and not any(map(str.isdigit, "".join(cells)))
        if is_entry(cells[0]) or not following or not (prose or nameless or _is_bits(following)):
            break
        codes[i], skipped = 0, i + 1
    outcomes.notes += grid.skipped(0, skipped, "a title")
    rest = replace(grid, codes=codes).tight()
    if not rest.height:
        raise fault(
            grid.source, "the file holds no results. If no test is positive, give --positive none."
        )
    return rest


def _is_heading(text: str, names: TestNames) -> bool:
    found = heading(text)
    known = found.role in (TEST, RESULT, READING) and not found.numbered
    return known and text.lower() != "pos" and not names.match(text)


def _is_bits(texts: list[str]) -> bool:
    return len(texts) > 1 and all(number(text) in (0, 1) for text in texts)


def _is_vector(texts: list[str], outcomes: Outcomes) -> bool:
    names = outcomes.names
    if all(number(text) in (0, 1) for text in texts):
        # "1", or "0 1" with --zero-based, can only be a short list.
        listed = len(set(texts)) == len(texts) != names.size
        return not (listed and (names.zero_based or names.counts_from_zero or len(texts) == 1))
    labels = sum(names.match(text) is not None and number(text) is None for text in texts)
    values = sum(value_of(text) is not Value.UNKNOWN for text in texts)
    if 2 * labels > len(texts) or 2 * values <= len(texts):
        return False
    if outcomes.rule is not None or 2 * sum(number(t) in (0, 1) for t in texts) > len(texts) + 1:
        return True
    whole = all((numbered(text) or ("?",))[0] == "" for text in texts)
    if not whole:
        return 2 * sum(names.match(text) is not None for text in texts) <= len(texts)
    tests = {names.find(text) for text in texts}
    return len(texts) == names.size and (None in tests or len(tests) < len(texts))


def _read_vector(cells: Grid, outcomes: Outcomes) -> None:
    names = outcomes.names
    if cells.height > 1 < cells.width:
        raise fault(
            cells.source,
            f"the values fill {cells.height} rows and {cells.width} columns, and none of the "
            "columns names the tests of the design. Give the results as one row or one column, "
            "or name the columns with --test-column and --result-column.",
        )
    cells = cells if cells.width == 1 else cells.transposed()
    places = cells.rows - cells.rows[0]
    if places[-1] + 1 == names.size > cells.height:  # the blanks are missing results
        codes = np.zeros((names.size, 1), cells.codes.dtype)
        codes[places] = cells.codes
        cells = replace(cells, codes=codes, rows=cells.rows[0] + np.arange(names.size), widths=None)
    cells.refuse_gaps("Remove it, or write the missing result in it.")
    if cells.height != names.size:
        readings = outcomes.rule is None and Value.READING in map(value_of, cells.column(0))
        raise fault(
            cells.source,
            f"there are {cells.height:,} results, but the design has {names.size:,} tests. Give "
            "one for each test, or check the design's --layout."
            + (f" {NEEDS_CUTOFF}" if readings else ""),
        )
    if not names.axis.ordered:
        raise fault(
            cells.source,
            "the results have no labels, and the design does not put its tests in an order. "
            "Add a column with the name of each test, or list the positive ones with --positive.",
        )
    outcomes.record(cells, list(range(names.size)), {})
    outcomes.decisive = True
    if names.axis.labels is not None:
        first, last = quoted(names.label(0)), quoted(names.label(names.size - 1))
        outcomes.note(f"The results have no labels, and were taken in order, {first} to {last}.")


def _read_list(cells: Grid, texts: list[str], outcomes: Outcomes) -> None:
    if outcomes.rule is not None:
        raise fault(
            cells.source,
            "no readings were found for --positive-if. If the file lists the positive tests, "
            "leave the flag out; if not, give --test-column and --result-column.",
        )
    if cells.height > 1 < cells.width and len(set(texts)) < len(texts):
        raise fault(
            cells.source,
            "this is neither a list of positive tests nor a table of results that is understood. "
            f"Name its columns with --test-column and --result-column. {NEEDS_CUTOFF}",
        )
    for i, j in np.argwhere(cells.codes).tolist():
        for name in outcomes.names.split(cells.cell(i, j)):
            outcomes.mark_positive(name, cells.place(i, j))
    outcomes.note("The results list the positive tests; all others are negative.")
