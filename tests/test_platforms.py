"""What can be tried of Windows' ways on another platform."""

import subprocess
import sys
from pathlib import Path

import pytest

from chped_dist import platforms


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


def test_a_child_reads_its_input_from_a_file_of_its_own():
    script = (
        "from chped_dist.platforms import *; own = take_stdin(); print(os.read(0, 9), own.read())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], input=b"x") == b"b'' b'x'\n"
