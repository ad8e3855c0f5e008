"""Decide which columns of a table of names are the individuals and which are the tests."""

import re
from dataclasses import dataclass

import numpy as np

from gtexact.formats.options import LIST_LAYOUTS, Options
from gtexact.formats.source import FileError, fault
from gtexact.formats.tables.columns import Columns
from gtexact.formats.tables.grid import variety
from gtexact.formats.tables.words import WELL_RANK, Role, folded, number, numbered, shape, words

_SAMPLE = 2000
_OTHER = {Role.INDIVIDUAL: Role.TEST, Role.TEST: Role.INDIVIDUAL}
_FLAGS = {Role.INDIVIDUAL: "--individual-column", Role.TEST: "--test-column"}


@dataclass(frozen=True)
class Roles:
    """Each row joins the name in its `key` columns to the names in its `members` columns.

    If `paired`, the member columns make up one name, as plate and well do. `tests` is 0 if the
    keys are the tests, 1 if the members are, and None if the columns do not say.
    """

    key: list[int]
    members: list[int]
    paired: bool
    tests: int | None = None


def assign_roles(table: Columns, options: Options, notes: list[str]) -> Roles:
    found = {
        Role.INDIVIDUAL: _columns(table, Role.INDIVIDUAL, options.individual_column, []),
    }
    shared = (
        options.test_column and not table.find(options.test_column) and table.with_role(Role.TEST)
    )
    # The flag may be meant for the results, which report it if they lack the column too.
    found[Role.TEST] = _columns(
        table, Role.TEST, None if shared else options.test_column, found[Role.INDIVIDUAL]
    )
    if options.individual_column is None and set(found[Role.INDIVIDUAL]) & set(found[Role.TEST]):
        found[Role.INDIVIDUAL] = _columns(table, Role.INDIVIDUAL, None, found[Role.TEST])
    if not found[Role.INDIVIDUAL] and not found[Role.TEST]:
        return _by_content(table, options, notes)
    for side, other in _OTHER.items():
        found[side] = found[side] or _the_rest(table, found[other], side, options)
    individuals, tests = found[Role.INDIVIDUAL], found[Role.TEST]
    joined = {Role.INDIVIDUAL: False, Role.TEST: False}
    for side, flag in (
        (Role.INDIVIDUAL, options.individual_column),
        (Role.TEST, options.test_column),
    ):
        joined[side] = len(found[side]) == 1 or bool(flag and table.find(flag))
        joined[side] &= options.layout != f"list-per-{_OTHER[side]}"
    if not any(joined.values()):
        raise _unclear(table)
    by_test = joined[Role.TEST] and (
        not joined[Role.INDIVIDUAL] or _is_key(table, tests, individuals, options.layout)
    )
    if joined[Role.TEST]:
        tests = _with_plate(table, tests, individuals, options.test_column is not None)
    if joined[Role.INDIVIDUAL]:
        individuals = _with_source_plate(table, individuals)
    key, members = (tests, individuals) if by_test else (individuals, tests)
    paired = joined[Role.INDIVIDUAL if by_test else Role.TEST]
    if spill := _spill(table, key, members):
        members, paired = members + spill, False
    if not paired:
        _refuse_shared_numbers(table, members)
        paired = len(members) == 1
    if table.headed and len(key) + len(members) < table.body.width or not table.headed:
        notes.append(
            f"Individuals are in {table.name(*individuals)}, tests in {table.name(*tests)}."
        )
    return Roles(key, members, paired, 0 if by_test else 1)


def _columns(table: Columns, side: Role, flag: str | None, taken: list[int]) -> list[int]:
    """The column of one side, or its several columns: Pool 1, Pool 2, ..."""
    if flag is not None:
        return table.require(flag, _FLAGS[side])
    found = [j for j in table.with_role(side) if j not in taken]
    found = [j for j in found if table.varies(j) or table.headings[j].numbered] or found
    if not found:
        return []
    best = table.headings[found[0]]
    alike = [j for j in found if table.headings[j].rank == best.rank]
    repeated = len({folded(table.titles[j]) for j in alike}) < len(alike)
    if len(alike) > 1 and (repeated or any(table.headings[j].numbered for j in alike)):
        return alike
    rivals = alike if side == Role.INDIVIDUAL or best.rank == 0 else found
    for j in rivals[1:]:
        if not (table.determines(j, found[0]) and table.determines(found[0], j)):
            raise fault(
                table.body.source,
                f"both {table.name(found[0], j)} could name the {side}s, and they "
                f"differ. Choose one with {_FLAGS[side]}.",
            )
    return found[:1]


def _the_rest(table: Columns, known: list[int], side: Role, options: Options) -> list[int]:
    """The columns of the side that no heading names."""
    rest = [
        j
        for j, found in enumerate(table.headings)
        if j not in known
        and found.role not in (Role.PLATE, Role.RESULT, Role.READING)
        and table.body.codes[:, j].any()
        and not (j == 0 and table.headed and not table.titles[0])
    ]
    alike = len({shape(table.titles[j]) for j in rest if table.titles[j]}) <= 1
    listed = variety(table.joined(known)[1]) == table.body.height
    if len(rest) == 1 or rest and (options.layout in LIST_LAYOUTS or alike and listed):
        return rest
    raise fault(
        table.body.source,
        f"it is unclear which column names the {side}s. Choose it with {_FLAGS[side]}, or give "
        f"--layout list-per-{_OTHER[side]} if all the other "
        f"columns do. {table.listing()}",
    )


def _is_key(table: Columns, tests: list[int], individuals: list[int], layout: str | None) -> bool:
    """Whether each row is about a test, and not about an individual."""
    plural = [table.headings[side[-1]].plural for side in (tests, individuals)]
    if plural[0] != plural[1]:
        return plural[1]
    sample = table.body.take(slice(_SAMPLE))
    breaks = [
        sum(len(re.findall(r"[;,|\s]+", cell)) for cell in sample.column(side[-1]))
        for side in (tests, individuals)
    ]
    if layout != "pairs" and abs(breaks[0] - breaks[1]) > sample.height // 3:
        listing, other = (individuals, tests) if breaks[1] > breaks[0] else (tests, individuals)
        if variety(table.joined(other)[1]) == table.body.height or max(breaks) > 2 * sample.height:
            return listing is individuals
    return tests[-1] < individuals[-1]


def _with_plate(table: Columns, tests: list[int], individuals: list[int], said: bool) -> list[int]:
    """Add the plate to the name of a test, where there are several plates."""
    plate = table.plate()
    if len(tests) > 1:
        return [j for j in tests[:-1] if table.varies(j)] + tests[-1:]
    if plate is None or plate in tests + individuals or not table.varies(plate):
        return tests
    if table.headings[tests[0]].rank == WELL_RANK:
        return [plate, *tests]
    if table.determines(tests[0], plate) or said:
        return tests
    if not table.determines(individuals[-1], plate):
        return [plate, *tests]
    both = f"{table.titles[plate]},{table.titles[tests[0]]}"
    raise fault(
        table.body.source,
        f"the same name in {table.name(*tests)} occurs with several plates. If each plate "
        f"has tests of its own, give --test-column '{both}'; if the plate is only where the "
        f"sample came from, give --test-column '{table.titles[tests[0]]}'.",
    )


def _with_source_plate(table: Columns, individuals: list[int]) -> list[int]:
    """A robot's pick list names an individual by its source plate and well."""
    if len(individuals) == 1 and "well" in words(table.titles[individuals[0]]):
        for j, title in enumerate(table.titles):
            said = set(words(title))
            if "plate" in said and said & {"source", "src", "sample"} and table.varies(j):
                return [j, *individuals]
    return individuals


def _spill(table: Columns, key: list[int], members: list[int]) -> list[int]:
    """The columns without headings into which a list runs on."""
    body, spill = table.body, []
    for j in range(max(members) + 1, body.width):
        if table.titles[j] or j in key or not table.headed:
            break
        spill.append(j)
    if not spill or not body.codes[:, spill].any():
        return []
    sample = body.take(body.codes[:, spill[0]].nonzero()[0][:_SAMPLE])
    pairs = zip(sample.column(members[-1]), sample.column(spill[0]), strict=True)
    alike = sum(shape(first) == shape(second) for first, second in pairs)
    most = 2 * np.count_nonzero(body.codes[:, spill[0]]) > body.height
    once = variety(table.joined(key)[1]) == body.height
    if table.headings[members[-1]].plural or once and (2 * alike > sample.height or most):
        return spill
    if body.widths is None or body.widths.min() == body.widths.max() and not alike:
        return []  # remarks in a spreadsheet
    i, j = np.argwhere(body.codes[:, spill])[0]
    raise body.fault(
        i,
        spill[j],
        "this cell has no heading above it. If a name holds the delimiter, put it in quotes; "
        "if the cell is a remark, give its column a heading.",
    )


def _refuse_shared_numbers(table: Columns, members: list[int]) -> None:
    """Row pool 3 and column pool 3 are two tests with one name, and so are Pool A 3 and B 3."""
    if len(members) < 2:
        return
    first, second = (table.body.codes[:, j] for j in members[:2])
    said = {word for j in members for word in words(table.titles[j])}
    in_grid = "row" in said and np.isin(first[first != 0], second).any()
    lettered = {"a", "b"} <= said or {"x", "y"} <= said
    tests = table.headings[members[0]].role == Role.TEST
    if in_grid or tests and lettered and (first == second)[first != 0].any():
        raise fault(
            table.body.source,
            f"{table.name(*members[:2])} use the same names for different tests. "
            "Give each test a name of its own, such as R1 and C1.",
        )


def _by_content(table: Columns, options: Options, notes: list[str]) -> Roles:
    """Without headings that we know, a table is two columns of pairs, or a list a row."""
    body, layout = table.body, options.layout
    tests = LIST_LAYOUTS.index(layout) if layout in LIST_LAYOUTS else None
    columns = list(range(body.width))
    if table.headed and not table.titles[0] and body.width > 2:
        columns = columns[1:]  # row numbers
    first, rest = columns[0], columns[1:]
    if len(columns) == 2 and (tests is None or _starts_with_names(table, layout)):
        return Roles([first], rest, True, tests)
    titles = {shape(table.titles[j]) for j in rest if table.titles[j]}
    if layout == "pairs" or tests is None and (len(titles) > 1 or not rest):
        raise _unclear(table)
    if rest and (table.headed or _starts_with_names(table, layout)):
        if tests is None and 2 * variety(body.codes[:, first]) <= body.height + 1:
            raise _unclear(table)
        if number(body.cell(0, first)) is not None and body.delimiter != ":":
            notes.append("The first number of each list was read as its name.")
        return Roles([first], rest, False, tests)
    notes.append("The lists have no names, and are numbered in order.")
    return Roles([], columns, False, tests)


def _starts_with_names(table: Columns, layout: str | None) -> bool:
    """Whether the first cell of each list is its name, and not its first member."""
    body = table.body
    if body.delimiter == ":" or table.headed:
        return True
    sample = body.take(slice(_SAMPLE), slice(50))
    keys = sample.column(0)
    others = {cell for i in range(sample.height) for cell in sample.row(i)[1:] if cell}
    if all(number(key) is not None for key in keys) and all(shape(c) == "#" for c in others):
        numbers = [(numbered(key) or ("", -1))[1] for key in keys]
        counting = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
        among = [key in sample.row(i)[1:] for i, key in enumerate(keys)]
        below = all(
            (number(cell) or 0) > key
            for i, key in enumerate(numbers)
            for cell in sample.filled(i)[1:]
        )
        square = others == set(keys) and not any(among)
        if counting and not (below or square):
            return True
        if layout is None:
            raise fault(
                body.source,
                "the table holds only numbers, and it is unclear what they stand for. If a row "
                "lists only the members of a test, or only the tests of an individual, give "
                "--layout list-per-test or --layout list-per-individual. Otherwise name the "
                "columns by number, with --test-column or --individual-column.",
            )
        return False
    shapes = {shape(key) for key in keys}
    if others.isdisjoint(keys):
        return not (shapes & set(map(shape, others)) and all("#" in name for name in shapes))
    return shapes == {"#"}


def _unclear(table: Columns) -> FileError:
    return fault(
        table.body.source,
        "it is unclear which columns name the individuals and the tests. Give "
        f"--individual-column and --test-column, or --layout. {table.listing()}",
    )
