"""A design that names its memberships: pairs, or a list per test or per individual."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gtexact import limits
from gtexact.formats.options import LIST_LAYOUTS, Options
from gtexact.formats.source import fault
from gtexact.formats.tables.columns import Columns, without_footer
from gtexact.formats.tables.design import MULTIPLE, Axis, Design, tests_by_labels
from gtexact.formats.tables.grid import Codes, Grid, distinct, in_order_met, variety
from gtexact.formats.tables.header import find_header
from gtexact.formats.tables.matrix import ON, mark_kind
from gtexact.formats.tables.members import Members, drop_empty_slots, drop_padding, refuse_ranges
from gtexact.formats.tables.roles import Roles, assign_roles
from gtexact.formats.tables.words import Role, number, numbered, tokens
from gtexact.model.hypergraph import offsets

_SEPARATORS = (";", "\n", "|", ",")
_SAMPLE = 2000
_AND = re.compile(r"(?<=\d),? (?:and|und|&) (?=(?:\w{1,20} )?\S{0,20}\d)")
_MEMBERSHIP = re.compile(
    r"(is|in|is.in)?.?(member(ship)?|pool(ed)?|included?|present|assigned|value)", re.IGNORECASE
)


def read_lists(grid: Grid, options: Options) -> Design:
    notes: list[str] = []
    grid = without_footer(grid, notes)
    table = find_header(grid, options, notes)
    roles = assign_roles(table, options, notes)
    body = table.body
    present = _present_rows(table, roles, notes)
    if roles.key:
        texts, keys = table.joined(roles.key)
        _refuse_blanks(table, roles.key, keys)
        met, key_places = in_order_met(keys)
        first = Axis(len(met), tuple(texts[c] for c in met.tolist()), len(met) == body.height)
    else:
        body.refuse_gaps("Remove it, or start each list with its name.")
        first, key_places = Axis(body.height), np.arange(body.height)
    members = _members(table, roles, first.ordered, options, notes)
    met, places = in_order_met(members.codes)
    if not len(met):
        raise fault(grid.source, "the table puts no individual in any test.")
    second = Axis(len(met), tuple(members.texts[code] for code in met.tolist()), False)
    pairs = key_places[members.rows], places
    if present is not None:
        pairs = pairs[0][present[members.rows]], pairs[1][present[members.rows]]
    axes = [first, second]
    if roles.tests is not None and (plate := table.plate()) is not None and not table.varies(plate):
        axes[roles.tests] = replace(axes[roles.tests], plate=body.cell(0, plate))
    design = Design(grid.source, (axes[0], axes[1]), pairs, notes=notes)
    design.took_test_column = bool(table.find(options.test_column or ""))
    design.tests = roles.tests if roles.tests is not None else tests_by_labels(design.axes)
    if table.with_role(Role.RESULT, Role.READING) or table.find(options.result_column or ""):
        design.results = grid
    return design


def _refuse_blanks(table: Columns, columns: list[int], codes: Codes) -> None:
    if not codes.all():
        i = int((codes == 0).argmax())
        j = next(j for j in columns if not table.body.codes[i, j])
        raise table.body.fault(
            i,
            j,
            f"{table.name(j)} is blank here. Give every row its own name, also where "
            "cells are merged.",
        )


def _present_rows(table: Columns, roles: Roles, notes: list[str]) -> Codes | None:
    """A matrix in long form lists every pair, with a column that says which of them hold."""
    used = [*roles.key, *roles.members]
    if len(used) == table.body.width or not roles.key or not roles.paired:
        return None
    body = table.body
    sides = [table.joined(side) for side in (roles.key, roles.members)]
    met = [in_order_met(codes[: 100 * _SAMPLE])[0].tolist() for _, codes in sides]
    sizes = [
        len({texts[c].lower() for c in some}) for (texts, _), some in zip(sides, met, strict=True)
    ]
    nearly = min(sizes) > 1 and 10 * min(body.height, 100 * _SAMPLE) >= 9 * sizes[0] * sizes[1]
    for j in range(body.width):
        if j in used or not 1 < variety(body.codes[:, j]) < 4:
            continue
        own = not any(table.determines(other, j) for other in used)
        if not own or not (nearly or _MEMBERSHIP.fullmatch(table.titles[j])):
            continue
        flags = body.take(columns=[j]).classify(mark_kind)[:, 0]
        if flags.max() == ON and flags.min() < ON:
            notes.append(f"Only the pairs that are marked in {table.name(j)} count.")
            return flags == ON
    if nearly and min(sizes) > 3 and sizes[0] * sizes[1] == body.height:
        raise fault(
            body.source,
            "every individual is paired with every test. Keep only the rows of those that are "
            "in a test, or add a column of 0 and 1 that says so.",
        )
    return None


def _members(
    table: Columns, roles: Roles, once: bool, options: Options, notes: list[str]
) -> Members:
    """The names that the rows list. `once` says that no two rows have the same key."""
    body = table.body
    if roles.paired:
        texts, codes = table.joined(roles.members)
        if not once:
            _refuse_blanks(table, roles.members, codes)
        rows = codes.nonzero()[0]
        members = Members(texts, codes[rows], rows)
    else:
        cells = body.codes[:, roles.members]
        rows, columns = cells.nonzero()
        members = Members(body.texts, cells[rows, columns], rows)
    drop_empty_slots(members, notes)
    if not roles.paired:
        drop_padding(members, notes)
        _refuse_amounts(members, body)
    if options.layout == "pairs" or (roles.paired and len(roles.members) > 1):
        return members
    if once and roles.tests != 1 and (roles.tests == 0 or not roles.paired):
        refuse_ranges(members, body)
    stated = options.layout in LIST_LAYOUTS or table.headings[roles.members[0]].plural
    separator = _separator(members, once, stated, roles.paired)
    if separator is not None:
        members = _split(members, separator)
        drop_empty_slots(members, notes)
        notes.append(f"Each row lists several names, with {separator!r} between them.")
    return members if roles.paired else _merge_floats(members)


def _separator(members: Members, once: bool, stated: bool, paired: bool) -> str | None:
    """What parts the names within a cell, if cells hold several."""
    codes = members.codes[:: max(1, len(members.codes) // _SAMPLE)]
    cells = [members.texts[code] for code in codes.tolist()]
    if not paired and len(members.codes) > 1.5 * variety(members.rows):
        return None  # the names have a cell each
    for separator in _SEPARATORS:
        holding = sum(separator in cell for cell in cells)
        # With repeated keys, a comma is more likely that of "Müller, Anna".
        if holding and (separator == ";" and once or (stated or once) and 3 * holding > len(cells)):
            return separator
        if holding and once and all(map(_has_digit, ",".join(cells).split(separator))):
            return separator
        if 2 * holding > len(cells) and separator != ",":
            return separator
    split = [tokens(_AND.sub(" ", cell).strip("[]")) for cell in cells]
    if any(len(names) > 1 for names in split) and (once or stated):
        numbered_all = all(_has_digit(name) for names in split for name in names)
        if numbered_all or stated and once and max(map(len, split)) > 2:
            return " "
    return None


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _split(members: Members, separator: str) -> Members:
    met, places = in_order_met(members.codes)
    sizes: list[int] = []

    def names() -> Iterator[str]:
        for code in met.tolist():
            cell = _AND.sub(separator, members.texts[code])
            printed = cell[0] + cell[-1] in ("[]", "()", "{}")  # a list as Python prints it
            cell = cell[1:-1] if printed else cell
            parts = tokens(cell) if separator == " " else cell.split(separator)
            quotes = "'\"" if printed else ""
            parts = [name for part in parts if (name := part.strip().strip(quotes))]
            sizes.append(len(parts))
            yield from parts

    texts, flat = distinct(names())
    lengths = np.array(sizes)[places]
    limits.require("memberships", int(lengths.sum()), limits.MEMBERSHIPS)
    shift = (offsets(sizes)[places] - offsets(lengths)[:-1]).repeat(lengths)
    return Members(texts, flat[shift + np.arange(len(shift))], members.rows.repeat(lengths))


def _refuse_amounts(members: Members, body: Grid) -> None:
    """A matrix of volumes looks like lists in which the same few numbers recur."""
    pairs = list(
        zip(members.rows[:_SAMPLE].tolist(), members.codes[:_SAMPLE].tolist(), strict=True)
    )
    numeric = all(number(members.texts[code]) is not None for _, code in pairs)
    if numeric and 3 * len(set(pairs)) < 2 * len(pairs):
        raise fault(
            body.source, f"the cells hold numbers other than 0 and 1, but no lists. {MULTIPLE}"
        )


def _merge_floats(members: Members) -> Members:
    """pandas writes 3 as 3.0 in just those columns that have blanks."""
    met, places = in_order_met(members.codes)
    names = [members.texts[code] for code in met.tolist()]
    if not any(name.endswith(".0") or "e+" in name for name in names):
        return members
    parts = [numbered(name) for name in names]
    if any(part is None or part[0] for part in parts):
        return members
    texts, merged = distinct(str(part[1]) for part in parts if part)
    return Members(texts, merged[places], members.rows)
