"""Figures that are saved in child processes, and the font that makes saving quick."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest
from matplotlib.font_manager import FontProperties, findfont
from PIL import Image
from services import HUNG
from sweep_folders import planted_folder

from chped_dist import write_report
from chped_dist.report import drawing
from chped_dist.report.figures import style


@pytest.fixture
def children(monkeypatch):
    """Reports get two children. The function gives those that live."""
    monkeypatch.setattr(drawing, "MOST_CHILDREN", 2)
    monkeypatch.setattr(drawing, "allowed_cpus", lambda: 8)
    return lambda: [p for p in psutil.Process().children() if _is_drawing(p)]


def _is_drawing(process):
    return process.status() != psutil.STATUS_ZOMBIE and drawing.__name__ in process.cmdline()


def titled(text):
    figure = style.new_figure(1)
    figure.subplots().set_title(text)
    return figure


def test_children_save_the_same_files_and_end_with_the_report(children, monkeypatch):
    folder = planted_folder("s", lambda p, seed: 9300.0 + seed, "case=chp4", "seed=0,1")
    saved_here, save = [], style.save
    monkeypatch.setattr(style, "save", lambda *job: (saved_here.append(job), save(*job)))
    shared = write_report(folder, out="shared").parent
    assert not children()
    count = len(saved_here)
    monkeypatch.setattr(drawing, "MOST_CHILDREN", 0)
    alone = write_report(folder, out="alone").parent
    assert count < len(saved_here) - count
    files = [file.relative_to(alone) for file in alone.glob("figures/**/*.p??")]
    assert len(files) > 10
    for file in [*files, "index.html"]:
        assert (shared / file).read_bytes() == (alone / file).read_bytes()


def test_the_figures_of_a_killed_child_are_still_saved(children):
    with closing(drawing.Drawing()) as drawer, style.report_style():
        for number in range(6):
            drawer.add(titled("A"), [Path(f"{number}.png")])
        first, second = children()
        first.kill()
        second.kill()
        drawer.finish()
    assert len(list(Path().glob("*.png"))) == 6


def test_ctrl_c_ends_the_children_and_leaves_no_draft(children, monkeypatch):
    def interrupt(_):
        assert len(children()) == 2
        raise KeyboardInterrupt

    monkeypatch.setattr(drawing.Drawing, "finish", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_report(planted_folder("s", lambda p, seed: 9300.0, "case=chp4"))
    assert not children()
    assert not list(Path("s/report").iterdir())


def test_a_child_ends_with_a_killed_script_that_has_no_main_guard(write):
    lines = [
        "from chped_dist.report import drawing",
        "drawing.allowed_cpus = lambda: 2",
        "kept = drawing.Drawing()",
        "print(flush=True)",
        "input()",
    ]
    command = [sys.executable, write("script.py", "\n".join(lines))]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as script:
        script.stdout.readline()
        [child] = psutil.Process(script.pid).children()
        script.kill()
    child.wait(HUNG)


@pytest.mark.parametrize("text", ["Total AVA: −1,250.5 $/h † Köln", "ξ = 2 Москва, Łódź"])
def test_text_looks_as_in_the_whole_font(text):
    with style.report_style():
        assert Path(findfont(FontProperties())).stat().st_size < 100_000
        ours, whole = titled(text), titled(text)
        whole.axes[0].set_title(text, family="DejaVu Sans")
        style.save(ours, [Path("ours.png")])
        style.save(whole, [Path("whole.png")])
    with Image.open("ours.png") as first, Image.open("whole.png") as second:
        assert np.ptp(first) > 0 and np.array_equal(first, second)
