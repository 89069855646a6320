import re
from pathlib import Path

import nbclient
import nbformat
import pytest

from chped_dist import load_runs

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
SMALL = """
CASES = "chp5"
SEEDS = 2
SAMPLES = 4
EXTRA = ["algorithm.hawks=40", "algorithm.iterations=10"]
"""
RUNS = {
    "1-first-sweep": 4,
    "2-sensitivity": 56 + 8,
    "3-compare-in-mlflow": 6,
    "4-variant-of-ichho": 4,
}


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_small_on_the_public_api(path, store):
    notebook = nbformat.read(path, as_version=4)
    assert not any(re.search(r"chped_dist\.", cell.source) for cell in notebook.cells)
    [size] = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ()))
    size.source = SMALL
    nbclient.execute(notebook, timeout=600)
    runs = load_runs(*Path("sweeps").iterdir())
    assert (len(runs), runs.feasible.all()) == (RUNS[path.stem], True)
    if "variant" in path.stem:  # an edit that no longer fits the copy would change nothing
        assert runs.cost.nunique() == len(runs)
