"""Put a design and its results together, choosing the sheets that hold them."""

from dataclasses import replace
from functools import partial

import numpy as np

from gtexact import limits
from gtexact.errors import InputError
from gtexact.formats.options import MATRIX_LAYOUTS, Options
from gtexact.formats.source import FileError, fault, naming, quoted, some
from gtexact.formats.tables.design import Design
from gtexact.formats.tables.files import DESIGN_WORDS, RESULT_WORDS, TableFile
from gtexact.formats.tables.grid import TOP_ROWS, Grid
from gtexact.formats.tables.header import header_sides
from gtexact.formats.tables.lists import read_lists
from gtexact.formats.tables.matrix import is_matrix, read_matrix
from gtexact.formats.tables.orientation import Reading, in_number_order, orient
from gtexact.formats.tables.results import read_positive, read_results
from gtexact.model.hypergraph import Hypergraph
from gtexact.model.instance import Instance, from_pools


def assemble(file: TableFile, results: TableFile | None, options: Options) -> Instance:
    sheet = options.sheet
    if (
        sheet
        and results
        and results.find(sheet)
        and not (file.find(sheet) or options.results_sheet)
    ):
        options = replace(options, sheet=None, results_sheet=sheet)
    design, part = _first_design(file, options)
    notes = [*file.notes, *design.notes, *(results.notes if results else ())]
    if len(file.names) > 1 and options.sheet is None:
        notes.insert(0, f"The design is {file.unit} {quoted(part)}; --sheet chooses another.")
    if options.positive is not None:
        reading = orient(design, partial(read_positive, options.positive), options, notes)
    elif results is not None and not (str(results.path) == str(file.path) and design.results):
        taken = part if str(results.path) == str(file.path) and len(file.names) > 1 else None
        reading = _from_parts(design, results, taken, options, notes)
    elif design.results is not None:
        notes.append("The results stand in the design's own table.")
        reading = orient(design, partial(read_results, design.results), options, notes)
    elif options.results_sheet is not None:
        reading = _from_parts(design, file, part, options, notes)
    else:
        others = [name for name in file.names if name != part] if file.unit == "sheet" else []
        inside = f"name their sheet with --results-sheet ({some(others, 12)}), " * bool(others)
        raise fault(
            file.path,
            f"this is a design, so the results are needed too. Give --results FILE, {inside}or "
            "list the positive tests with --positive A,B,...",
        )
    if options.test_column and not (design.took_test_column or reading.outcomes.took_test_column):
        raise fault(
            design.source,
            f"there is no column {quoted(options.test_column)} for --test-column, here or in the "
            "results.",
        )
    return _instance(design, reading, notes, options)


def _first_design(file: TableFile, options: Options) -> tuple[Design, str]:
    """The first part that looks like a design; notes and lists of samples often come before it."""
    parts = file.parts(options.sheet, "--sheet", DESIGN_WORDS)
    if file.unit == "array" and len(parts) > 1:
        raise fault(file.path, f"it holds the arrays {some(parts)}. Choose one with --sheet.")
    if (design := file.numeric_design(parts[0])) is not None:
        return design, parts[0]
    fallback = None
    for part in parts:
        grid = file.grid(part)
        if len(parts) == 1 or grid.width > 1 and (_names_both(grid) or is_matrix(grid, False)):
            break
        if fallback is None or fallback[1].width < 2:
            fallback = part, grid
    else:
        part, grid = fallback or (part, grid)
    try:
        with naming(grid.source):
            return _read_design(grid, options), part
    except InputError as error:
        if len(file.names) < 2 or options.sheet is not None:
            raise
        raise FileError(f"{error} Or choose with --sheet: {some(file.names, 12)}.") from None


def _names_both(grid: Grid) -> bool:
    return any(len(header_sides(grid.filled(i))) == 2 for i in range(min(grid.height, TOP_ROWS)))


def _read_design(grid: Grid, options: Options) -> Design:
    if not grid.height:
        raise fault(grid.source, "it is empty.")
    if grid.width == 1 and grid.delimiter and _are_bit_strings(lines := grid.column(0)):
        grid = replace(Grid.from_rows(grid.source, lines, " "), rows=grid.rows, units=grid.units)
    if options.layout is not None:
        matrix = options.layout in MATRIX_LAYOUTS
    elif options.individual_column is not None and options.test_column is not None:
        matrix = False
    else:
        matrix = is_matrix(grid, _names_both(grid))
    return read_matrix(grid, options) if matrix else read_lists(grid, options)


def _are_bit_strings(lines: list[str]) -> bool:
    return len(lines[0]) > 2 and not any(line.strip("01") for line in lines)


def _from_parts(
    design: Design, file: TableFile, taken: str | None, options: Options, notes: list[str]
) -> Reading:
    """Read the results from the one sheet that holds them."""
    parts = file.parts(options.results_sheet, "--results-sheet", RESULT_WORDS)
    parts = [part for part in parts if part != taken] or parts
    found: list[tuple[str, Reading, list[str]]] = []
    errors: list[InputError] = []
    failed, shapes = [], []
    for part in parts:
        grid, own_notes = file.grid(part), list[str]()
        if not grid.height and (len(parts) > 1 and (found or errors or part != parts[-1])):
            continue
        try:
            with naming(grid.source):
                reading = orient(design, partial(read_results, grid), options, own_notes)
            found.append((part, reading, own_notes))
            shapes.append(grid.codes.shape)
        except InputError as error:
            errors.append(error)
            failed.append(grid.codes.shape)
    choose = f"Choose the {file.unit} with --results-sheet: {some(file.names, 12)}."
    if not found:
        raise errors[0] if len(errors) == 1 else FileError(f"{errors[0]} {choose}")
    for refusal, (rows, columns) in zip(errors, failed, strict=True):
        if abs(rows - shapes[0][0]) <= rows // 5 and abs(columns - shapes[0][1]) <= columns // 5:
            raise FileError(f"{refusal} {choose}")  # another run, and perhaps the one meant
    part, reading, own_notes = found[0]
    if any(
        not np.array_equal(other.outcomes.positive, reading.outcomes.positive)
        for _, other, _ in found
    ):
        raise fault(file.path, f"several {file.unit}s hold results, and they differ. {choose}")
    notes += own_notes
    if len(file.names) > 1 and options.results_sheet is None:
        notes.append(
            f"The results are {file.unit} {quoted(part)}; --results-sheet chooses another."
        )
    return reading


def _instance(design: Design, reading: Reading, notes: list[str], options: Options) -> Instance:
    outcomes = reading.outcomes
    names = outcomes.names
    people, places = in_number_order(design.axes[1 - reading.side])
    limits.require("individuals", people.size, limits.INDIVIDUALS)
    limits.require("memberships", len(design.pairs[0]), limits.MEMBERSHIPS)
    tests, individuals = design.pairs[reading.side], design.pairs[1 - reading.side]
    pools = Hypergraph.from_pairs(
        people.size, names.size, reading.places[tests], places[individuals]
    )
    typed = () if design.matrix else people.labels or ()
    if len({label.casefold() for label in typed}) < len(typed):
        notes.append("Some individuals' names differ only in letter case, and were kept apart.")
    test_labels = names.axis.labels
    if test_labels is None and options.zero_based:
        test_labels = tuple(map(names.label, range(names.size)))
        if people.labels is None:
            notes.append("Tests are shown with numbers from 0, individuals with numbers from 1.")
    instance = from_pools(
        pools,
        outcomes.positive,
        individual_labels=people.labels,
        test_labels=test_labels,
        notes=tuple(dict.fromkeys(notes + outcomes.notes)),
    )
    return instance.ignoring(outcomes.ignored) if outcomes.ignored else instance
