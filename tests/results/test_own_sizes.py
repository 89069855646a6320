"""A MATLAB function's own N and T, as folder format 4 keeps them."""

import shutil
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest
from sweep_folders import planted_folder, study_of

from chped_dist import load_runs, write_report
from chped_dist.report.cautions import cautions
from chped_dist.results.folder import Folder
from chped_dist.tracking.child.content import seed_entry

STORED = Path(__file__).parents[1] / "stored/format-4/study"


@pytest.fixture
def folder(tmp_path):
    """It was given N=10. Its code sets N = 6, and loops ten times whatever T is."""
    return Folder.open(shutil.copytree(STORED, tmp_path / "study"))


def test_the_table_and_mlflow_have_what_was_used(folder):
    written, runs = pd.read_csv("study/runs.csv"), load_runs("study")
    loaded = pd.read_csv(StringIO(runs.to_csv(index=False)))
    pd.testing.assert_frame_equal(loaded[written.columns], written, check_exact=True)
    assert (runs.own_N.tolist(), runs.own_T.tolist()) == ([6, 6], ["its own"] * 2)
    record, _ = folder.records()
    system = folder.system(record.configuration.system)
    params = seed_entry(folder, record, system, "", None, is_compact=False).params
    assert (params["own_N"], params["own_T"]) == ("6", "its own")


def test_the_report_says_what_was_used(folder):
    page = write_report("study").read_text(encoding="utf-8")
    assert "N is 6 and T is its own" in page
    assert "N=6," in page
    assert "T=its own" in page
    assert "N=10," not in page


def test_cautions_count_with_the_population_that_was_used(folder):
    planted_folder("study", lambda *_: 1e4, "case=chp4", "algorithm.hawks=20")
    said = " ".join(cautions(study_of("study")))
    assert "does not use the N and T that it is given: N is 6 and T is its own." in said
    assert "ichho has 20 members and matlab Fixed has 6." in said
