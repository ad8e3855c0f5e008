"""Put a design and its results together: choose the sheets, and the side that is the tests."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gtexact import limits
from gtexact.errors import InputError
from gtexact.formats.options import MATRIX_LAYOUTS, Options
from gtexact.formats.source import FileError, fault, naming, quoted, some
from gtexact.formats.tables.design import MULTIPLE, Axis, Design, series
from gtexact.formats.tables.files import DESIGN_WORDS, RESULT_WORDS, TableFile
from gtexact.formats.tables.grid import TOP_ROWS, Grid, distinct
from gtexact.formats.tables.lists import read_lists
from gtexact.formats.tables.matrix import is_matrix, read_matrix
from gtexact.formats.tables.names import TestNames
from gtexact.formats.tables.outcomes import Outcomes
from gtexact.formats.tables.results import read_positive, read_results
from gtexact.formats.tables.roles import header_sides
from gtexact.formats.tables.words import folded, loose
from gtexact.model.hypergraph import Hypergraph, Ints
from gtexact.model.instance import Instance, from_pools

Fill = Callable[[Outcomes], None]


@dataclass(frozen=True)
class _Reading:
    """The results as they read if axis `side` of the design is the tests."""

    side: int
    places: Ints  # the test that each entry of that axis became
    outcomes: Outcomes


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
        reading = _orient(design, partial(read_positive, options.positive), options, notes)
    elif results is not None and not (str(results.path) == str(file.path) and design.results):
        taken = part if str(results.path) == str(file.path) and len(file.names) > 1 else None
        reading = _from_parts(design, results, taken, options, notes)
    elif design.results is not None:
        notes.append("The results stand in the design's own table.")
        reading = _orient(design, partial(read_results, design.results), options, notes)
    elif options.results_sheet is not None:
        reading = _from_parts(design, file, part, options, notes)
    else:
        raise fault(
            file.path,
            "this is a design, so the results are needed too. Give --results FILE, or list the "
            "positive tests with --positive A,B,...",
        )
    return _instance(design, reading, notes, options)


def _first_design(file: TableFile, options: Options) -> tuple[Design, str]:
    """The first part that holds a design; notes and lists of samples often come before it."""
    parts = file.parts(options.sheet, "--sheet", DESIGN_WORDS)
    if file.unit == "array" and len(parts) > 1:
        raise fault(file.path, f"it holds the arrays {some(parts)}. Choose one with --sheet.")
    errors: list[InputError] = []
    for part in parts:
        try:
            design = file.numeric_design(part)
            grid = file.grid(part) if design is None else None
            if grid is not None and len(parts) > 1 and grid.width < 2:
                continue
            with naming(file.source(part)):
                return design or _read_design(grid or file.grid(part), options), part
        except InputError as error:
            errors.append(error)
            break
    if len(parts) == 1:
        raise errors[0]
    cause = errors[0] if errors else f"{file.path}: no sheet holds a design."
    raise FileError(f"{cause} The sheets are {some(file.names, 12)}; choose one with --sheet.")


def _read_design(grid: Grid, options: Options) -> Design:
    if not grid.height:
        raise fault(grid.source, "it is empty.")
    if options.layout is not None:
        matrix = options.layout in MATRIX_LAYOUTS
    elif options.individual_column is not None and options.test_column is not None:
        matrix = False
    else:
        top = range(min(grid.height, TOP_ROWS))
        matrix = is_matrix(grid, any(len(header_sides(grid.filled(i))) == 2 for i in top))
    return read_matrix(grid, options) if matrix else read_lists(grid, options)


def _from_parts(
    design: Design, file: TableFile, taken: str | None, options: Options, notes: list[str]
) -> _Reading:
    """Read the results from the one sheet that holds them."""
    parts = file.parts(options.results_sheet, "--results-sheet", RESULT_WORDS)
    parts = [part for part in parts if part != taken] or parts
    found: list[tuple[str, _Reading, list[str]]] = []
    errors = []
    for part in parts:
        grid, own_notes = file.grid(part), list[str]()
        if not grid.height and (len(parts) > 1 and (found or errors or part != parts[-1])):
            continue
        try:
            with naming(grid.source):
                reading = _orient(design, partial(read_results, grid), options, own_notes)
            found.append((part, reading, own_notes))
        except InputError as error:
            errors.append(error)
    choose = f"Choose the {file.unit} with --results-sheet: {some(file.names, 12)}."
    if not found:
        raise errors[0] if len(errors) == 1 else FileError(f"{errors[0]} {choose}")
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


def _orient(design: Design, fill: Fill, options: Options, notes: list[str]) -> _Reading:
    """The labels decide which side is the tests, or the results; failing both, the shorter."""
    if design.matrix and options.layout in MATRIX_LAYOUTS:
        return _try(design, MATRIX_LAYOUTS.index(options.layout), fill, options)
    if design.matrix and options.layout is not None:
        raise fault(design.source, f"an array is read as a matrix, not as {options.layout}.")
    if design.multiple:
        raise fault(design.source, f"{design.multiple}, not 0 or 1. {MULTIPLE}")
    if design.tests is not None:
        return _try(design, design.tests, fill, options)
    sizes = [axis.size for axis in design.axes]
    shorter = int(sizes[1] < sizes[0])
    readings, errors = [], []
    for side in (shorter, 1 - shorter):
        try:
            readings.append(_try(design, side, fill, options))
        except InputError as error:
            errors.append(error)
        if readings and readings[0].outcomes.decisive and sizes[0] != sizes[1]:
            break
    decided = [reading for reading in readings if reading.outcomes.decisive]
    if len(decided) == 1:
        reading, reason = decided[0], "the results fit them"
    elif readings and sizes[0] == sizes[1] > 1:
        flags = (
            "--layout tests-in-rows or --layout tests-in-columns"
            if design.matrix
            else "--layout list-per-test or --layout list-per-individual, or --test-column"
        )
        raise fault(
            design.source,
            f"the design is square ({sizes[0]} by {sizes[0]}), and nothing says which side is "
            f"the tests. Give {flags}.",
        )
    elif readings and readings[0].side == shorter:
        reading, reason = readings[0], "they are the shorter side"
    elif readings:
        raise FileError(
            f"{errors[0]} If the longer side of the design is the tests, give --layout."
        )
    else:
        raise errors[_closer(design, shorter, errors)]
    sides = ("rows", "columns") if design.matrix else ("first column", "other columns")
    if not design.matrix and design.axes[0].labels is None:
        sides = ("rows", "names in the lists")
    notes.append(f"The tests are the {sides[reading.side]}, as {reason}; --layout overrides this.")
    return reading


def _closer(design: Design, shorter: int, errors: list[InputError]) -> int:
    """Which error to show: the longer side's, if only that side knew the results' names."""
    strange = ["is not a test" in str(error) or "results, but" in str(error) for error in errors]
    return int(strange == [True, False] and design.axes[1 - shorter].labels is not None)


def _try(design: Design, side: int, fill: Fill, options: Options) -> _Reading:
    axis, notes = design.axes[side], list[str]()
    limits.require("tests", axis.size, limits.TESTS)
    places = np.arange(axis.size)
    if not design.matrix:
        axis, places = _merge_spellings(axis, notes)
        axis, order = _in_number_order(axis)
        places = order[places]
    outcomes = Outcomes(TestNames(axis, options.zero_based), options)
    outcomes.notes += notes
    fill(outcomes)
    outcomes.finish()
    return _Reading(side, places, outcomes)


def _merge_spellings(axis: Axis, notes: list[str]) -> tuple[Axis, Ints]:
    """Typed by hand, one test appears as Pool 1, pool 1 and Pool1."""
    if axis.labels is None:
        return axis, np.arange(axis.size)

    def key(label: str) -> str:
        if len(label) == 1:  # tests A and a can be a row and a column
            return label
        well = label[0].isalpha() and label[1:].isdigit()
        return "".join(loose(label)) if well else folded(label).replace(" ", "")

    keys, places = distinct(map(key, axis.labels))
    first = np.unique(places, return_index=True)[1]
    if len(keys) < axis.size:
        other = int((first[places] != np.arange(axis.size)).argmax())
        same = quoted(axis.labels[first[places[other]]]), quoted(axis.labels[other])
        notes.append(f"Names such as {same[0]} and {same[1]} were taken as one test.")
    labels = tuple(axis.labels[at] for at in first.tolist())
    return Axis(len(labels), labels, axis.ordered), places.astype(np.int64)


def _in_number_order(axis: Axis) -> tuple[Axis, Ints]:
    """Names met here and there, such as P7, P2, P5, have the order of their numbers."""
    found = None if axis.ordered or axis.labels is None else series(axis.labels)
    if found is None or axis.labels is None:
        return axis, np.arange(axis.size)
    order = found[1].argsort()
    return Axis(axis.size, tuple(axis.labels[at] for at in order.tolist())), order.argsort()


def _instance(design: Design, reading: _Reading, notes: list[str], options: Options) -> Instance:
    outcomes = reading.outcomes
    names = outcomes.names
    people, places = _in_number_order(design.axes[1 - reading.side])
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
