from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
PRINTS = {
    "1-from-pools-to-an-answer": "Smallest explanation: ['A2', 'C5', 'F3'] (optimal)",
    "2-the-threshold": "m_inf = 2887",
    "3-the-posterior": "Mean of 1 / Z_k: 0.3",
}


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebook_runs_draws_a_figure_and_leaves_no_file(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert PRINTS[path.stem] in "".join(output.get("text", "") for output in outputs)
    assert any(kind.startswith("image/") for output in outputs for kind in output.get("data", {}))
    assert not list(tmp_path.iterdir())
