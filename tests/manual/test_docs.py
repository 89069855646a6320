"""A page's `bash` and `python` blocks run in order. `sh` marks what is too long or needs more."""

import re
import subprocess
import sys
from itertools import chain
from pathlib import Path

import pytest

import chped_dist
from chped_dist.files.cases.load import builtin_case, builtin_names
from chped_dist.model.case import Budget

ROOT = Path(__file__).parents[2]
PAGES = {
    page.name: page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
AFTER_SWEEPS = ["folder.md", "tracking.md", "report.md"]  # they use the folder of sweeps.md
RUNNERS = {"bash": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def blocks(name):
    return re.findall(r"^```(bash|python)\n(.*?)^```", PAGES[name], re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("name", sorted(set(filter(blocks, PAGES)) - set(AFTER_SWEEPS)))
def test_a_pages_commands_run(name, request):
    Path("examples").symlink_to(ROOT / "examples")
    if name != "README.md":  # which starts from nothing
        request.getfixturevalue("store")
    pages = [name, *AFTER_SWEEPS * (name == "sweeps.md")]
    for language, code in chain(*map(blocks, pages)):
        done = subprocess.run([*RUNNERS[language], code], capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


def test_every_link_leads_to_a_file():
    for name, text in PAGES.items():
        home = ROOT if name == "README.md" else ROOT / "docs"
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
            assert (home / target).exists(), f"{name}: {target}"


def test_the_default_budgets_are_the_cases():
    section = PAGES["cases.md"].partition("## Default budgets")[2].partition("\n## ")[0]
    stated = {
        name: Budget(int(hawks.replace(",", "")), int(iterations.replace(",", "")))
        for names, hawks, iterations in re.findall(r"\| (.+) \| ([\d,]+) \| ([\d,]+) \|", section)
        for name in names.split(", ")
    }
    assert stated == {name: builtin_case(name).budget for name in builtin_names()}


@pytest.mark.parametrize("name", ["jaya.py", "nsde.py"])
def test_the_page_shows_the_example_as_it_is(name):
    source = (ROOT / "examples/own_algorithm" / name).read_text("utf-8")
    shown = source if name == "jaya.py" else source[source.index("@dataclass") :]
    assert shown in PAGES["own-algorithm.md"]


def test_every_public_name_exists_and_is_documented():
    for name in chped_dist.__all__:
        assert getattr(chped_dist, name).__name__ == name
        assert f"`{name}" in PAGES["architecture.md"]
