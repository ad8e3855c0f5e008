"""Results that are matched to the tests by label: a table, or the picture of a plate."""

from dataclasses import dataclass, replace

import numpy as np

from gtexact.formats.source import fault, quoted, some
from gtexact.formats.tables.columns import Columns
from gtexact.formats.tables.grid import TOP_ROWS, Grid
from gtexact.formats.tables.names import BY_LABEL, TestNames
from gtexact.formats.tables.outcomes import NEEDS_CUTOFF, ONLY_POSITIVES, Outcomes
from gtexact.formats.tables.values import Value, value_of
from gtexact.formats.tables.words import WELL_RANK, Role, folded, heading, number, numbered, words

_VERDICTS = (Value.POSITIVE, Value.NEGATIVE, Value.NO_SIGNAL)
_INVALID = ("inconclusive", "indeterminate", "equivocal", "invalid", "failed", "fail")
_CONTROLS = {"control", "controls", "ctrl", "kontrolle", "ic", "ipc", "qc", "ntc", "rnase"}


@dataclass(frozen=True)
class Table:
    """`names` holds the test of each row, or is None if the rows are simply in order."""

    columns: Columns
    names: list[str] | None
    name_columns: list[int]
    notes: list[str]


def find_table(grid: Grid, outcomes: Outcomes) -> Table | None:
    """The table in this grid, if it has a column of names and a column of values."""
    if grid.width < 2 or grid.width > 200 and grid.height < grid.width:
        return None
    header, start = _header(grid, outcomes)
    notes = grid.skipped(0, start if header is None else header, "a title")
    body, titles = grid.take(slice(start, None)), None if header is None else grid.row(header)
    if header is not None and titles and not titles[-1] and _lacks_corner(grid, header):
        titles = ["", *titles[:-1]]
    columns = Columns(body, titles)
    found = _name_column(columns, outcomes)
    if found is None:
        ordered = body.height == outcomes.names.size and not columns.with_role(
            Role.TEST, Role.INDIVIDUAL
        )
        chosen = columns.find(outcomes.options.result_column or "")
        return Table(columns, None, [], notes) if ordered and chosen else None
    name_columns, names = found
    return Table(columns, names, name_columns, notes)


def _lacks_corner(grid: Grid, header: int) -> bool:
    """R gives row names no heading. Decimal commas also make every line a cell longer."""
    if grid.widths is None or (grid.widths[header + 1 :] != grid.widths[header] + 1).any():
        return False
    return grid.delimiter != "," or not grid.cell(header + 1, grid.width - 1).isdigit()


def _header(grid: Grid, outcomes: Outcomes) -> tuple[int | None, int]:
    """The row of the header, if there is one, and the first row of the body."""
    options, names = outcomes.options, outcomes.names
    flags = (options.test_column, options.result_column, outcomes.rule and outcomes.rule.column)
    wanted = {folded(flag) for flag in flags if flag and number(flag) is None}
    rows = [grid.filled(i) for i in range(min(grid.height - 1, TOP_ROWS))]
    data = [i for i, cells in enumerate(rows) if _is_data(cells, names)]
    scores = [0 if i in data else _promise(cells, wanted) for i, cells in enumerate(rows)]
    if max(scores, default=0) > 1:  # a title can score as well, but the header is nearer the data
        first = scores.index(max(scores))
        end = next((i for i in data if i > first), first + 1)
        header = max(i for i in range(first, end) if scores[i] == scores[first])
        return header, header + 1
    start = data[0] if data else scores.index(1) + 1 if 1 in scores else 0
    if start and grid.row(start - 1) == ["", "0"]:
        return start - 1, start  # a pandas Series without a name
    while start and not scores[start - 1] and _is_stray(rows[start - 1], grid.delimiter, names):
        start -= 1
    if start and (scores[start - 1] or len(rows[start - 1]) >= max(len(grid.filled(start)), 2)):
        return start - 1, start
    return None, start


def _promise(cells: list[str], wanted: set[str]) -> int:
    """How much a row looks like a header: by naming tests, values, and a flag's column."""
    if len(cells) < 2:
        return 0
    roles = {found.role for found in map(heading, cells[:200]) if not found.numbered}
    if len(cells) == 2 and value_of(cells[1]) is Value.POSITIVE and not heading(cells[0]).role:
        return 0
    flagged = not wanted.isdisjoint(map(folded, cells))
    return (
        bool(roles & {Role.TEST, Role.INDIVIDUAL})
        + bool(roles & {Role.RESULT, Role.READING})
        + 2 * flagged
    )


def _is_data(cells: list[str], names: TestNames) -> bool:
    """Whether a row holds the name of a test and, in another cell, a value."""
    named = [j for j, cell in enumerate(cells) if names.match(cell)]
    valued = [j for j, cell in enumerate(cells) if value_of(cell) is not Value.UNKNOWN]
    return bool(named and valued) and len({*named, *valued}) > 1


def _is_stray(cells: list[str], delimiter: str, names: TestNames) -> bool:
    """Whether a row belongs to the table although its name or its value is not understood."""
    if names.match(cells[0]):
        return True
    valued = len(cells) == 2 and value_of(cells[1]) is not Value.UNKNOWN
    return valued and (delimiter != " " or numbered(cells[0]) is not None)


def _name_column(columns: Columns, outcomes: Outcomes) -> tuple[list[int], list[str]] | None:
    """The column, or plate and well, that names the tests, and the name in each row."""
    body, names, plate = columns.body, outcomes.names, columns.plate()
    flagged = columns.find(outcomes.options.test_column or "")
    values = columns.find(outcomes.options.result_column or "") or []
    choices = [flagged, flagged[-1:]] if flagged else [[j] for j in range(body.width)]
    if plate is not None:
        choices += [[plate, *choice] for choice in choices if plate not in choice]
    elif not columns.headed and body.width > 2:
        choices.append([0, 1])
    scored = []
    for choice in choices:
        found = columns.headings[choice[-1]]
        if not flagged and (
            found.role in (Role.RESULT, Role.READING, Role.PLATE) or choice[-1] in values
        ):
            continue
        texts, codes = columns.joined(choice)
        cells = [texts[code] for code in codes.tolist()]
        matches = {match for cell in set(cells) if (match := names.match(cell))}
        titled = found.role == Role.TEST and found.rank < WELL_RANK
        if not flagged and not titled and not _mostly_names(cells, len(matches), names):
            continue
        labels = sum(number(c) is None and names.match(c) is not None for c in set(cells))
        own = sum(how == BY_LABEL for _, how in matches)
        rank = {Role.TEST: 3 - found.rank, Role.INDIVIDUAL: 1}.get(found.role or Role.PLATE, 0)
        score = (labels, bool(matches) and titled, rank * bool(matches), len(matches), own)
        scored.append((score, choice, cells))
    if not scored:
        untitled = columns.with_role(Role.TEST, Role.INDIVIDUAL)
        if untitled and columns.with_role(Role.RESULT, Role.READING):
            return untitled[:1], body.column(untitled[0])
        return None
    best = max(score for score, _, _ in scored)
    (choice, cells), *rivals = [(choice, cells) for score, choice, cells in scored if score == best]
    for rival, others in rivals if columns.headed else ():
        if list(map(names.find, cells)) != list(map(names.find, others)):
            raise fault(
                body.source,
                f"both {columns.name(choice[-1], rival[-1])} could name the tests. "
                "Choose one with --test-column.",
            )
    return choice, cells


def _mostly_names(cells: list[str], matched: int, names: TestNames) -> bool:
    different = set(cells) - {""}
    if names.size > 2 and all(number(cell) in (0, 1) for cell in different):
        return False
    return matched > 0 and 2 * matched >= min(len(different), names.size)


def read_table(table: Table, outcomes: Outcomes) -> None:
    columns, body = table.columns, table.columns.body
    outcomes.notes += table.notes
    outcomes.took_test_column = bool(columns.find(outcomes.options.test_column or ""))
    if table.names is not None:
        _refuse_other_plates(table, outcomes.names)
    _refuse_split_decimals(columns)
    chosen = _value_column(table, outcomes)
    if chosen is None:  # the positive tests, with remarks beside them
        j = table.name_columns[-1]
        outcomes.mark_positive(
            [(name, body.place(i, j)) for i, name in enumerate(table.names or ())]
        )
        outcomes.note(ONLY_POSITIVES)
        return
    tests: list[int | None] = list(range(body.height))
    if table.names is None:
        body.refuse_gaps("Remove it, or add a column with the name of each test.")
    for i, name in enumerate(table.names or ()):
        place = body.place(i, table.name_columns[-1])
        if not name and value_of(body.cell(i, chosen)) not in (Value.MISSING, Value.NO_SIGNAL):
            raise fault(place, "this result has no test beside it. Name the test, or remove it.")
        repeats_header = columns.headed and body.row(i) == columns.titles
        tests[i] = outcomes.test_named(name, place) if name and not repeats_header else None
    doubts = {}
    if outcomes.options.result_column is None:
        invalid = body.classify(lambda text: text.casefold() in _INVALID)
        doubts = {i: (body.cell(i, j), body.place(i, j)) for i, j in np.argwhere(invalid).tolist()}
    outcomes.record(body.take(columns=[chosen]), tests, doubts)
    outcomes.require_all(body.source)
    if body.width > 2:
        named = f", for the tests in {columns.name(*table.name_columns)}" if table.names else ""
        outcomes.note(f"Results are in {columns.name(chosen)}{named}.")
    _note_dissent(columns, chosen, tests, outcomes)


def _note_dissent(
    columns: Columns, chosen: int, tests: list[int | None], outcomes: Outcomes
) -> None:
    """No refusal, since a cut-off of one's own can rightly overrule the instrument's call."""
    for j in columns.with_role(Role.RESULT, Role.READING):
        if j == chosen or _is_control(columns.titles[j]):
            continue
        differing = [
            outcomes.names.label(test)
            for test, cell in zip(tests, columns.body.column(j), strict=True)
            if test is not None and test not in outcomes.ignored and cell[:1].isalpha()
            if (value := value_of(cell)) in _VERDICTS
            and (value is Value.POSITIVE) != outcomes.positive[test]
        ]
        if differing:
            outcomes.note(f"Check test {some(differing)}: {columns.name(j)} says otherwise.")


def _refuse_split_decimals(columns: Columns) -> None:
    body = columns.body
    last = max((j for j, title in enumerate(columns.titles) if title), default=body.width)
    if body.delimiter == "," and last + 1 < body.width:
        for i, cell in enumerate(body.column(last + 1)):
            if cell.isdigit():
                raise body.fault(
                    i,
                    last + 1,
                    "this line has more cells than the header. If a decimal comma has split a "
                    "reading, save the file with semicolons or with decimal points.",
                )


def _refuse_other_plates(table: Table, names: TestNames) -> None:
    """A well of one plate must not be taken for the same well of another."""
    columns, plate = table.columns, table.columns.plate()
    if plate is None or plate in table.name_columns:
        return
    own = numbered(names.axis.plate or "")
    for i, cell in enumerate(columns.body.column(plate)):
        if own and (other := numbered(cell)) and other[0] == own[0] and other != own:
            raise columns.body.fault(
                i,
                plate,
                f"this is plate {quoted(cell)}, but the design is on plate "
                f"{quoted(names.axis.plate or '')}. Give the results of that plate alone.",
            )
    if not columns.determines(table.name_columns[-1], plate):
        raise fault(
            columns.body.source,
            f"{columns.name(plate)} holds several plates with the same tests, but the "
            f"design names its tests without a plate, like {quoted(names.label(0))}. Keep the "
            "rows of one plate.",
        )


def _value_column(table: Table, outcomes: Outcomes) -> int | None:
    columns, body, rule = table.columns, table.columns.body, outcomes.rule
    if outcomes.options.result_column is not None:
        return columns.require(outcomes.options.result_column, "--result-column")[-1]
    if rule and rule.column:
        return columns.require(rule.column, "--positive-if")[-1]
    others = [
        j
        for j, found in enumerate(columns.headings)
        if j not in table.name_columns
        and not _is_control(columns.titles[j])
        and (
            found.role in (Role.RESULT, Role.READING)
            or found.role is None
            and body.codes[:, j].any()
        )
        and not (j == 0 and columns.headed and not columns.titles[0] and body.width > 2)
    ]
    kinds = {j: [value_of(cell) for cell in body.column(j) if cell] for j in others}
    verdicts = [j for j in others if 2 * sum(k in _VERDICTS for k in kinds[j]) > len(kinds[j])]
    readings = [j for j in others if 4 * kinds[j].count(Value.READING) > len(set(body.column(j)))]
    results = [j for j in columns.with_role(Role.RESULT) if j in others]
    measured = [j for j in columns.with_role(Role.READING) if j in others]
    listed = any("positive" in words(columns.titles[j]) for j in table.name_columns)
    only_names = body.width == len({*table.name_columns, *columns.with_role(Role.PLATE)})
    if not (rule or results or measured) and (listed or only_names and table.names):
        return None
    if rule and rule.conditions:
        numeric = [j for j in results if j in readings]
        found = measured or numeric or readings or results or others
    else:
        worded = [j for j in verdicts if _spelt_out(body.column(j))]
        sure = [j for j in results if j in verdicts or rule]
        found = sure or worded or measured or results or (others if len(others) == 1 else [])
    if not rule and not found and readings or not rule and len(found) > 1 and found == measured:
        raise fault(
            body.source,
            f"there are readings in {columns.name(*(found or readings))}. Name one with "
            f"--result-column. {NEEDS_CUTOFF}",
        )
    if len(found) > 1 and all(body.column(j) == body.column(found[0]) for j in found):
        found = found[:1]
    if len(found) != 1:
        which = f"{columns.name(*found)} could each hold" if found else "no column holds"
        raise fault(
            body.source,
            f"{which} the results. Name the column with --result-column, or if the file lists "
            f"the positive tests, keep only their names. {columns.listing()}",
        )
    inverted = {"negative", "neg"} & set(words(columns.titles[found[0]]))
    if inverted and rule is None and not _spelt_out(body.column(found[0])):
        raise fault(
            body.source,
            f"{columns.name(*found)} seems to mark the negative tests. If so, give "
            "--positive-if '=0'; if not, confirm it with --result-column.",
        )
    return found[0]


def _is_control(title: str) -> bool:
    return not _CONTROLS.isdisjoint(words(title))


def _spelt_out(cells: list[str]) -> bool:
    """Whether a column says positive or negative, and not just yes, 1 or true."""
    return any(word in cell.casefold() for cell in cells for word in ("pos", "neg", "detect"))


def read_plate(grid: Grid, outcomes: Outcomes) -> bool:
    """Read rows A, B, ... under columns 1, 2, ... as wells, if that is what the grid holds."""
    if grid.width < 4:
        return False
    for top in range(min(grid.height - 1, TOP_ROWS)):
        numbers = [cell.lstrip("0") for cell in grid.filled(top)]
        numbers = numbers if numbers[0] == "1" else numbers[1:]
        if len(numbers) > 2 and numbers == [str(n + 1) for n in range(len(numbers))]:
            break
    else:
        return False
    body = grid.below(top)
    letters = body.column(0)
    if [letter.upper() for letter in letters] != [chr(65 + i) for i in range(len(letters))]:
        return False
    outcomes.notes += grid.skipped(0, top, "a title")
    for j, column in enumerate(numbers[: grid.width - 1], 1):
        tests = [outcomes.names.find(letter + column) for letter in letters]
        if None in tests:
            outcomes.note("Wells of the plate that are not in the design were passed over.")
        outcomes.record(replace(body.take(columns=[j]), widths=None), tests, {})
    outcomes.require_all(grid.source)
    return True
