import doctest
import inspect
import shutil
from pathlib import Path

import pytest

import chped_dist

PUBLIC = (getattr(chped_dist, name) for name in chped_dist.__all__)
# Other examples read the sweep that this one makes.
FUNCTIONS = sorted(filter(inspect.isfunction, PUBLIC), key=lambda f: f.__name__ != "run_sweep")


@pytest.fixture(scope="module")
def shared_folder(tmp_path_factory, empty_database):
    folder = Path(shutil.copy(empty_database, tmp_path_factory.mktemp("docstrings"))).parent
    (folder / "examples").symlink_to(Path(__file__).parents[2] / "examples")
    return folder


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_public_function_has_its_arguments_its_result_and_a_true_example(
    function, shared_folder, monkeypatch
):
    monkeypatch.chdir(shared_folder)
    text = inspect.getdoc(function)
    assert [
        name for name in inspect.signature(function).parameters if f"{name}: " not in text
    ] == []
    assert "Returns:" in text
    [examples] = doctest.DocTestFinder().find(function, globs={function.__name__: function})
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 0) == (0, True)
