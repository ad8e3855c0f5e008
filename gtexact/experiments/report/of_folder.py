"""Choose the report that suits a folder."""

from pathlib import Path

from gtexact.experiments import store, verify
from gtexact.experiments.report.of_sweep import report_sweep
from gtexact.formats.atomic import PathLike


def report(folder: PathLike) -> Path:
    """Write the HTML page, figures and tables for the trials in a folder; return the page."""
    path = Path(folder)
    if (path / verify.MANIFEST).exists() and not (path / store.MANIFEST).exists():
        return verify.report_verify(path)
    return report_sweep(path)
