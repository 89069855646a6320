"""Folders as earlier releases wrote them. Never regenerate one: add the new format beside it."""

import shutil
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

from chped_dist import load_runs, plan_sweep
from chped_dist.model.case import load_case
from chped_dist.sweep.folder import Folder

STORED = Path(__file__).parents[1] / "stored"
GRID = "case=chp4 algorithm.hawks=40 algorithm.iterations=4 islands.count=1,2 islands.every=2"


@pytest.fixture
def path(tmp_path):
    return shutil.copytree(STORED / "format-1", tmp_path / "format-1")


def test_every_column_of_a_stored_folder_comes_back(path):
    written = pd.read_csv(path / "runs.csv")
    loaded = pd.read_csv(StringIO(load_runs(path).to_csv(index=False)))
    pd.testing.assert_frame_equal(loaded[written.columns], written, check_exact=True)


def test_its_system_curves_and_migrations_come_back(path):
    folder = Folder.open(path)
    plain, split = sorted(folder.records(), key=lambda record: len(record.island_curves))
    assert folder.system(plain.configuration.system) == load_case("chp4").system
    assert [len(curve.costs) for curve in (plain.curve, *split.island_curves)] == [5, 5, 5]
    assert [migrant[:3] for migrant in split.migrations] == [(2, 1, 0), (2, 0, 1)]


def test_its_runs_keep_their_identity_while_the_revision_stands(path):
    assert plan_sweep(*GRID.split(), out=path).to_do.tolist() == [0, 0]
