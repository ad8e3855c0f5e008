"""Read any input: an instance file, a .hgr file, or a design table with its results."""

import os
import re
from dataclasses import fields, replace
from pathlib import Path

from gtexact.errors import InputError
from gtexact.formats.atomic import PathLike
from gtexact.formats.hgr import is_hgr, parse_hgr
from gtexact.formats.instance_file import parse_instance
from gtexact.formats.options import EXPORT_FORMATS, LAYOUTS, Names, Options
from gtexact.formats.source import decode, naming, read_bytes
from gtexact.formats.tables.assemble import assemble
from gtexact.formats.tables.design import Axis
from gtexact.formats.tables.files import TableFile, is_binary
from gtexact.formats.tables.names import TestNames
from gtexact.formats.tables.outcomes import Outcomes
from gtexact.formats.tables.values import Rule
from gtexact.model.instance import Instance

_JSON = re.compile(r'\s*\{\s*"')


def read(
    path: PathLike,
    results: PathLike | None = None,
    *,
    positive: Names | None = None,
    positive_if: str | None = None,
    ignore_tests: Names | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
    results_sheet: str | int | None = None,
    individual_column: str | int | None = None,
    test_column: str | int | None = None,
    result_column: str | int | None = None,
    zero_based: bool = False,
    missing_as_negative: bool = False,
) -> Instance:
    """Read an instance file, a .hgr file, or a design table with `results` or `positive`.

    The keywords are the command line's flags. As there, tests are given by label or by number
    from 1, and sheets and columns by name or by number from 1. The instance's `notes` say which
    defaults were used. Results that contradict each other are read, not refused.
    """
    if layout not in (None, *LAYOUTS):
        raise InputError(f"Unknown layout {layout!r}. Choose from {', '.join(LAYOUTS)}.")
    options = Options(
        positive=positive,
        positive_if=_text(positive_if),
        ignore_tests=ignore_tests,
        layout=layout,
        sheet=_text(sheet),
        results_sheet=_text(results_sheet),
        individual_column=_text(individual_column),
        test_column=_text(test_column),
        result_column=_text(result_column),
        zero_based=zero_based,
        missing_as_negative=missing_as_negative,
    )
    if results is not None and not isinstance(results, str | os.PathLike):
        raise InputError(
            "results must be the path of a file. List the positive tests with positive=, or "
            "pass arrays to Instance.from_matrix."
        )
    if positive is not None and results is not None:
        raise InputError("Give either --results or --positive, not both.")
    if options.positive_if is not None:
        Rule.parse(options.positive_if)
        if positive is not None:
            raise InputError("--positive-if applies to readings in --results, not to --positive.")
    with naming(path):
        data = read_bytes(path)
        if (instance := _whole_instance(data, path)) is not None:
            return _adjusted(instance, results, options)
        design = TableFile(data, path)
        del data
        table = None if results is None else TableFile(read_bytes(results), results)
        return assemble(design, table, options)


def _whole_instance(data: bytes, path: PathLike) -> Instance | None:
    """The instance, if this kind of file holds its own results."""
    if is_binary(data):
        return None
    suffix = Path(path).suffix.lower()
    if suffix.removeprefix(".") in EXPORT_FORMATS and suffix != ".hgr":
        raise InputError(
            "this is a model for another solver, and cannot be read back. Give the file that it "
            "was exported from."
        )
    start = data[: 1 << 16].replace(b"\0", b"").decode("ascii", "ignore")
    if suffix == ".json" or _JSON.match(start):
        return parse_instance(decode(data, path, []), path)
    if suffix == ".hgr" or is_hgr(start):
        return Instance.from_hypergraph(parse_hgr(decode(data, path, []), path))
    return None


def _adjusted(instance: Instance, results: PathLike | None, options: Options) -> Instance:
    """Apply --ignore-tests, the one flag that bears on a file that is not a table."""
    given = [f.name for f in fields(options) if getattr(options, f.name) is not f.default]
    for name in ["results"] * (results is not None) + given:
        if name != "ignore_tests":
            raise InputError(
                f"this file holds its own results, so --{name.replace('_', '-')} does not apply."
            )
    if options.ignore_tests is None:
        return instance
    outcomes = Outcomes(TestNames(Axis(instance.m, instance.test_labels)), options)
    outcomes.finish()
    return replace(instance.ignoring(outcomes.ignored), notes=tuple(outcomes.notes))


def _text(value: object) -> str | None:
    return None if value is None else str(value)
