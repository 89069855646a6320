"""A page's `bash` and `python` blocks run in order. `sh` marks what is too long or needs more."""

import argparse
import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import chped_dist
from chped_dist.files.cases.load import builtin_case, builtin_names
from chped_dist.model.case import Budget

ROOT = Path(__file__).parents[2]
PAGES = {
    page.name: page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
MOST_WORDS = 20_000
RUNNERS = {"bash": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def blocks(name):
    return re.findall(r"^```(bash|python)\n(.*?)^```", PAGES[name], re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("name", sorted(filter(blocks, PAGES)))
def test_a_pages_commands_run(name):
    Path("examples").symlink_to(ROOT / "examples")
    for language, code in blocks(name):
        done = subprocess.run([*RUNNERS[language], code], capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


def test_the_commands_that_are_too_long_to_run_have_real_flags_and_valid_grids(chped):
    Path("examples").symlink_to(ROOT / "examples")
    code = "".join(re.findall(r"^```sh\n(.*?)^```", "".join(PAGES.values()), re.S | re.M))
    lines = [shlex.split(line, comments=True) for line in re.split(r"(?<!\\)\n|&&", code)]
    commands = [[w for w in line[1:] if w != "\n"] for line in lines if line[:1] == ["chped"]]
    assert len(commands) > 10
    for name, *words in commands:
        import_module(f"chped_dist.cli.{name}").add_arguments(parser := argparse.ArgumentParser())
        parser.parse_intermixed_args(words)
        if name == "sweep":
            assert chped(name, *words, "--dry-run")[0] == 0, words


def headings(page):
    text = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)
    titles = re.findall(r"^#+ (.+)", text, re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_reaches_its_heading_and_every_page_and_picture_has_a_link():
    pages, reached = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")], set()
    for page in pages:
        for path, heading in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")
        ):
            reached.add(target := (page.parent / (path or page.name)).resolve())
            assert target.exists(), f"{page.name}: {path}"
            assert not heading or heading in headings(target), f"{page.name}: {path}#{heading}"
    assert {file.resolve() for file in ROOT.glob("docs/**/*.*")} <= reached


def test_the_manual_stays_short():
    assert sum(len(text.split()) for text in PAGES.values()) <= MOST_WORDS


def test_the_default_budgets_are_the_cases():
    section = PAGES["case-format.md"].partition("## Default budgets")[2].partition("\n## ")[0]
    stated = {
        name: Budget(int(hawks.replace(",", "")), int(iterations.replace(",", "")))
        for names, hawks, iterations in re.findall(r"\| (.+) \| ([\d,]+) \| ([\d,]+) \|", section)
        for name in names.split(", ")
    }
    assert stated == {name: builtin_case(name).budget for name in builtin_names()}


def test_the_page_shows_the_example_as_it_is():
    assert (ROOT / "examples/own_algorithm/jaya.py").read_text("utf-8") in PAGES["compare.md"]


def test_every_public_name_exists_and_is_documented():
    for name in chped_dist.__all__:
        assert getattr(chped_dist, name).__name__ == name
        assert f"`{name}" in PAGES["python.md"]
