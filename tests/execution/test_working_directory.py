"""No process that we start imports a file of the working directory, which may be a stranger's."""

import os
import shutil
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from drivers import SMALL, Process, rows

from chped_dist.platforms import safe_imports

EXAMPLE = Path(__file__).parents[2] / "examples/own_algorithm"
OPTIONAL = {"sitecustomize", "usercustomize", "pyarrow", "cupy", "torch", "absent"}
# The user's own interpreter takes nothing from the folder, so each mark is a child's.
SCRIPT = """
import multiprocessing, os, sys
multiprocessing.set_start_method("spawn")  # as on macOS

from importlib.machinery import PathFinder
def find_spec(name, path=None, target=None, find=PathFinder.find_spec):
    installed = [folder for folder in sys.path if os.path.abspath(folder) != os.getcwd()]
    return find(name, path or (sys.path if name == "jaya" else installed), target)
PathFinder.find_spec = find_spec
os.chdir("received")
sys.path.insert(0, "")

from contextlib import nullcontext
from chped_dist import run_sweep
from chped_dist.execution import cluster

session = nullcontext()
if sys.argv.pop(1) == "the user":  # as a plain ray.init() does, but on loopback
    cluster._JobWithoutFolders = cluster.JobConfig
    session = cluster.ray_session(None, 1)
with session:
    sys.exit(not run_sweep(*sys.argv[1:], out=".", config_dir=".").tracked)
"""


@pytest.mark.parametrize("ray_started_by", ["us", "the user"])
def test_only_the_named_algorithm_is_imported(ray_started_by, tmp_path, store, write):
    """Every module that Python could look for has a double there, which leaves a mark."""
    received, marks = tmp_path / "received", tmp_path / "marks"
    shutil.copytree(EXAMPLE, received)
    names = {*sys.stdlib_module_names, *packages_distributions(), *OPTIONAL}
    for name in names - {"dataclasses", "numpy"}:  # those would be the algorithm's own
        if name.isidentifier():
            write(received / f"{name}.py", f"open({str(marks)!r}, 'a').write('{name} ')")
    write(received / "beside.py", "")
    with (received / "jaya.py").open("a") as source:
        source.write("        import beside\n")
        source.write("        assert not __import__('importlib.util').util.find_spec('absent')\n")
    marks.touch()
    words = *SMALL, "case=chp4", "case.demand.power=210", "algorithm=jaya", "ray.workers=1"
    command = [sys.executable, "-P", "-c", SCRIPT, ray_started_by, *words]
    env = {"PYTHONPATH": os.pathsep + os.environ.get("PYTHONPATH", "")}
    with Process([*command, f"tracking.uri={store.uri}"], tmp_path, env) as script:
        assert (script.end(), marks.read_text()) == (0, ""), script.stderr
    [row] = rows(received)
    assert (row["status"], bool(row["gap"])) == ("finished", True)


def test_the_rest_of_pythonpath_is_passed_on(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "used")
    given = ["", ".", str(tmp_path), "used", "unused", str(tmp_path / "library")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(given))
    kept = safe_imports()["PYTHONPATH"].split(os.pathsep)
    assert kept == [str(tmp_path / "used"), str(tmp_path / "library")]
