"""What can be tried of Windows' ways on another platform."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from chped_dist import platforms
from chped_dist.cli.main import main


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(platforms, "sys", type("sys", (), {"platform": "win32"}))


def test_hints_are_quoted_for_windows(windows):
    words = ["chped", "seed=range(3)", "case=a,b", "C:\\my runs\\", "C:\\x"]
    assert (
        platforms.command_line(words) == 'chped "seed=range(3)" "case=a,b" "C:\\my runs\\\\" C:\\x'
    )


def test_a_file_that_a_reader_has_open_is_replaced_once_it_is_closed(windows, monkeypatch):
    refusals, replace = [PermissionError()] * 2, Path.replace

    def replace_unless_open(draft, path):
        if refusals:
            raise refusals.pop()
        replace(draft, path)

    monkeypatch.setattr(Path, "replace", replace_unless_open)
    Path("draft").write_text("new")
    platforms.replace_file(Path("draft"), Path("table"))
    assert Path("table").read_text() == "new"


def test_a_write_that_fails_leaves_the_old_file_and_no_draft():
    file = Path("n" * 250)
    with platforms.replacing(file) as draft:
        draft.write_text("old")
    with pytest.raises(ZeroDivisionError), platforms.replacing(file) as draft:
        draft.write_text("half")
        raise ZeroDivisionError
    assert (list(Path().iterdir()), file.read_text()) == ([file], "old")
    draft.write_text("left by a kill")
    platforms.remove_drafts(file)
    assert list(Path().iterdir()) == [file]


@pytest.mark.parametrize("place", ["--out=Q/sweep", "tracking.uri=Q/mlflow.db"])
def test_a_missing_drive_is_named(chped, monkeypatch, place):
    """On Windows nothing above such a path exists, not even its root."""
    missing, lexists = Path("Q").absolute(), os.path.lexists
    Path("here").mkdir()
    monkeypatch.setattr(
        os.path, "lexists", lambda path: lexists(path) and not missing.is_relative_to(path)
    )
    code, _, err = chped("sweep", "--dry-run", "--out=here", place)
    assert (code, f"{missing}" in err, "there is no drive" in err) == (2, True, True)


def test_a_closed_pipe_ends_a_command_quietly_and_a_bad_name_does_not(windows, monkeypatch, capsys):
    error = OSError(errno.EINVAL, "Invalid argument")

    def write(_):
        raise error

    with Path("output").open("w") as output, monkeypatch.context() as patch:
        patch.setattr(output, "write", write)
        patch.setattr(sys, "stdout", output)
        assert main(["cases"]) == 141
        error.filename = "a?b"
        assert main(["cases"]) == 1
    assert capsys.readouterr().err == "chped cases: a?b: Invalid argument.\n"


def test_a_child_reads_its_input_from_a_file_of_its_own():
    script = (
        "from chped_dist.platforms import *; own = take_stdin(); print(os.read(0, 9), own.read())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], input=b"x") == b"b'' b'x'\n"


def test_a_full_path_has_no_dots_and_leads_to_the_same_place(tmp_path):
    (tmp_path / "real/deep").mkdir(parents=True)
    Path("link").symlink_to(tmp_path / "real/deep")
    assert platforms.full_path("link/../new") == tmp_path / "real/new"
    assert platforms.full_path("link/new") == tmp_path / "link/new"
    assert platforms.full_path("~no-such-user") == tmp_path / "~no-such-user"
