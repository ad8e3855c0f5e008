"""Choose the report that suits a folder."""

from pathlib import Path

from gtexact.experiments.report.of_sweep import report_sweep
from gtexact.experiments.verify import MANIFEST, report_verify
from gtexact.formats.atomic import PathLike


def report(folder: PathLike) -> Path:
    """Write the HTML page, figures and tables for the trials in a folder; return the page."""
    path = Path(folder)
    return report_verify(path) if (path / MANIFEST).exists() else report_sweep(path)
