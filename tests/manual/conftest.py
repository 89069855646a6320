import os
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _chped_on_the_path(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
