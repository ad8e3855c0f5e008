"""What `sweep` and `verify` share: where trials run, the progress bar, and stopping."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import click

from gtexact.cli.options import WHOLE, json_option
from gtexact.errors import Interrupted

Result = TypeVar("Result")

_OPTIONS = (
    click.option("--workers", type=WHOLE, help="Local worker processes.  [default: all cores]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead."),
    click.option(
        "-o",
        "--output",
        "folder",
        required=True,
        metavar="DIR",
        help="The folder to write, resume or extend.",
    ),
    json_option,
)


def run_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def run_trials(
    function: Callable[..., Result],
    arguments: dict[str, Any],
    lines: Callable[[Result], list[str]],
    as_json: bool,
) -> None:
    """Call `function` under a progress bar, and print its result even after Ctrl-C."""

    def show(result: Result) -> None:
        click.echo(json.dumps(vars(result), default=str) if as_json else "\n".join(lines(result)))

    try:
        with _progress_bar() as progress:
            result = function(**arguments, progress=progress)
    except Interrupted as stop:
        show(cast(Result, stop.result))
        raise
    show(result)


def aligned(rows: list[list[str]], align: Callable[[str, int], str] = str.rjust) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(align, row, widths)).rstrip() for row in rows]


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), MofNCompleteColumn(), "trials,", TimeRemainingColumn(), "left"
    bar = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4)
    task = None

    def progress(done: int, total: int) -> None:
        nonlocal task
        if task is None:  # only now, so that trials from an earlier run do not count as speed
            task = bar.add_task("", total=total, completed=done)
            bar.start()
        bar.update(task, completed=done)

    try:
        yield progress
    finally:
        if task is not None:
            bar.stop()
