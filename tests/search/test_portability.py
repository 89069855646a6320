"""The same bits on a plain CPU, and machine code that is kept and never stale."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__

import chped_dist
from chped_dist.files.conf import CONF_DIR

RUNS = """
from chped_dist import solve
for case in ("chp7", "chp84"):
    for name in ("ichho", "ichho_plus", "hho", "ica", "de"):
        size = "algorithm.iterations=" + ("10" if name == "de" else "150")
        found = solve(f"case={case}", f"algorithm={name}", size, "islands.count=2")
        print(found.cost.hex(), found.evaluations, list(found.dispatch.values()))
"""
LOADS = """
import numpy as np
from chped_dist.search.ichho_steps.groups import Population, swap_rabbits
swap_rabbits(Population(np.zeros((1, 1)), np.zeros(1), np.zeros(1, int), np.zeros(1, int)))
print("cached" if swap_rabbits.stats.cache_hits else "compiled")
"""


def python(code, **environment):
    environment = {**os.environ, **{key: str(value) for key, value in environment.items()}}
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stdout


def test_results_are_the_same_bits_without_the_cpus_vector_features():
    plain = python(
        RUNS,
        NUMBA_CPU_NAME="generic",
        NUMBA_CPU_FEATURES="",
        NPY_DISABLE_CPU_FEATURES=" ".join(__cpu_dispatch__),
        GLIBC_TUNABLES="glibc.cpu.hwcaps=-AVX512F,-AVX2,-AVX,-FMA",
    )
    assert plain.count("0x") == 10
    assert plain == python(RUNS)


@pytest.fixture
def install(tmp_path):
    """A copy of the package that no one can cache in, not even root: __pycache__ is a file."""
    package = tmp_path / "site" / "chped_dist"
    source = Path(chped_dist.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(CONF_DIR, package / "conf", dirs_exist_ok=True)
    for marker in list(package.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    return package


def test_a_read_only_install_caches_until_any_kernel_changes(install, tmp_path):
    places = {"PYTHONPATH": install.parent, "XDG_CACHE_HOME": tmp_path, "NUMBA_CACHE_DIR": ""}
    assert [python(LOADS, **places) for _ in range(2)] == ["compiled\n", "cached\n"]
    with (install / "model" / "sine.py").open("a") as file:
        file.write("# edited\n")
    assert python(LOADS, **places) == "compiled\n"
    (install / "search" / "new_folder").mkdir()
    (install / "search" / "new_folder" / "kernel.py").write_text("STEP = 2\n")
    assert python(LOADS, **places) == "compiled\n"
    python(LOADS, NUMBA_CPU_NAME="generic", **places)
    assert len(list(tmp_path.glob("chped-dist/*"))) == 4, "each CPU needs a folder of its own"


def test_with_nowhere_to_cache_the_code_still_runs(install):
    nowhere = {"XDG_CACHE_HOME": install / "__pycache__", "NUMBA_CACHE_DIR": ""}
    assert python(LOADS, PYTHONPATH=install.parent, **nowhere) == "compiled\n"
