"""Read results: one value per test in order, a list of the positive tests, or a labelled table."""

import re
from dataclasses import replace

import numpy as np

from gtexact.formats.options import Names
from gtexact.formats.source import fault, quoted
from gtexact.formats.tables.columns import without_footer
from gtexact.formats.tables.grid import TOP_ROWS, Grid
from gtexact.formats.tables.labelled import find_table, read_plate, read_table
from gtexact.formats.tables.names import TestNames
from gtexact.formats.tables.outcomes import NEEDS_CUTOFF, ONLY_POSITIVES, Outcomes
from gtexact.formats.tables.titles import NONE, is_entry, strip_headings
from gtexact.formats.tables.values import Value, value_of
from gtexact.formats.tables.words import number, numbered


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
    outcomes.mark_positive([(name, "--positive") for name in names])


def read_results(grid: Grid, outcomes: Outcomes) -> None:
    if not grid.height:
        raise fault(grid.source, "the file is empty. If no test is positive, give --positive none.")
    grid = _resplit(grid, outcomes)
    grid = without_footer(grid, outcomes.notes, lambda cell: is_entry(cell, outcomes.names))
    if read_plate(grid, outcomes):
        return
    bare = strip_headings(grid, outcomes.names)
    cells = bare.cells
    texts = [text for i in range(cells.height) for text in cells.filled(i)]
    plain = min(cells.codes.shape) < 2 or _all_tests(texts, outcomes)
    if bare.tabular or not plain:
        for view in _views(grid, bare.titles, outcomes.names):
            if (table := find_table(view, outcomes)) is not None:
                read_table(table, outcomes)
                return
    if not texts:
        raise fault(
            grid.source, "the file holds no results. If no test is positive, give --positive none."
        )
    outcomes.notes += grid.skipped(0, bare.titles, "a title")
    if len(texts) == 1 and texts[0].casefold() in NONE and not outcomes.names.match(texts[0]):
        return
    if bare.readings or _is_vector(texts, outcomes):
        _read_vector(cells, outcomes)
    elif bare.negatives is not None:
        raise grid.fault(
            bare.negatives, None, "this seems to list negative tests. List the positive ones."
        )
    else:
        _read_list(cells, texts, outcomes)


def _all_tests(texts: list[str], outcomes: Outcomes) -> bool:
    """Whether this is a list that runs over several lines, perhaps with a misspelt name."""
    names = outcomes.names
    if outcomes.rule is not None or len(set(texts)) < len(texts) or len(texts) > names.size:
        return False
    return all(names.match(text) or value_of(text) is Value.UNKNOWN for text in texts) and (
        2 * sum(names.match(text) is not None for text in texts) > len(texts)
    )


def _views(grid: Grid, titles: int, names: TestNames) -> list[Grid]:
    """The table as it stands and turned; first the way in which a column has more names."""

    def most_names(view: Grid) -> int:
        columns = (set(view.column(j)) for j in range(min(view.width, TOP_ROWS)))
        return max(len({names.find(cell) for cell in column} - {None}) for column in columns)

    turned = grid.take(slice(titles, None)).tight().transposed()
    return [turned, grid] if most_names(turned) > max(most_names(grid), 2) else [grid, turned]


def _resplit(grid: Grid, outcomes: Outcomes) -> Grid:
    """Correct the split into cells, now that the names of the tests are known."""
    names = outcomes.names
    if not grid.delimiter:
        return grid
    rows = [grid.row(i) for i in range(grid.height)]
    last = grid.filled(grid.height - 1)
    if len(last) == 1 and len(last[0]) == names.size > 2 and set(last[0]) <= {"0", "1"}:
        rows[-1] = list(last[0])  # 0110100
    elif last[-1].endswith("]") and grid.filled(0)[0].startswith("["):  # as Python prints it
        rows = [[name for cell in row if (name := cell.strip("[]' "))] for row in rows]
    elif grid.delimiter == " ":
        rows = [names.regroup(row) for row in rows]
    elif grid.delimiter == "," and _has_decimal_commas(rows, names):
        rows = [[",".join(filter(None, row))] for row in rows]
        grid = replace(grid, delimiter=";")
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
    if 4 * (len(texts) - len(set(texts))) > len(texts) > 4:
        return True  # a list of tests would not repeat so often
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
    outcomes.decisive = True
    outcomes.record(cells, list(range(names.size)), {})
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
    places = np.argwhere(cells.codes).tolist()
    split = outcomes.names.split
    outcomes.mark_positive(
        [(x, cells.place(i, j)) for i, j in places for x in split(cells.cell(i, j))]
    )
    outcomes.note(ONLY_POSITIVES)
