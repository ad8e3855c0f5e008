"""Read any input: an instance file, a .hgr file, or a design table with its results."""

import re
from pathlib import Path

from gtexact.errors import InputError
from gtexact.formats.atomic import PathLike
from gtexact.formats.hgr import parse_hgr
from gtexact.formats.instance_file import parse_instance
from gtexact.formats.options import LAYOUTS, Names, Options
from gtexact.formats.source import decode, naming, read_bytes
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
    with naming(path):
        data = read_bytes(path)
        suffix = Path(path).suffix.lower()
        text = decode(data, path, [])
        if suffix == ".json" or _JSON.match(text):
            return parse_instance(text, path)
        return Instance.from_hypergraph(parse_hgr(text, path))


def _text(value: object) -> str | None:
    return None if value is None else str(value)
