"""What a terminal shows: the activity of a silent command, a day, and hints."""

import io
import sys

import pytest
from services import wait_for

from chped_dist import InputError, activity, check_dispatches, plan_sweep, solve

DAY = ("case=ded5", "algorithm=de", "algorithm.hawks=10", "algorithm.iterations=1")


class Terminal(io.StringIO):
    def isatty(self):
        return True

    @property
    def screen(self):
        lines = []
        for line in self.getvalue().split("\n"):
            shown = ""
            for text in line.split("\r"):
                shown = text + shown[len(text) :]
            lines.append(shown.rstrip())
        return lines


def test_a_silent_command_says_what_it_does_and_leaves_no_trace(monkeypatch):
    monkeypatch.setattr(activity, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(sys, "stdout", terminal := Terminal())
    monkeypatch.setattr(sys, "stderr", terminal)
    with activity.status_line():
        with activity.doing("Compiling a long name"):
            wait_for(lambda: terminal.screen[-1].startswith("Compiling a long name..."))
            print("x[i] ", end="", flush=True)
            assert terminal.screen == ["x[i]"]
            print("done")
        with activity.progress_bar("Runs", "run", total=3, done=1):
            wait_for(lambda: terminal.getvalue().count("1/3") > 2)  # it is drawn again by itself
            activity.say("a warning")
    first, second, bar, last = terminal.screen
    assert (first, second, bar[:5], last) == ("x[i] done", "a warning", "Runs:", "")
    assert sys.stdout is terminal


def test_a_day_fits_the_width_with_each_periods_figures(chped, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    *parts, _ = chped("solve", *DAY)[1].split("\n\n")
    assert len(parts) > 1 and max(len(line) for part in parts for line in part.split("\n")) <= 50
    table = {}
    for part in parts:
        columns = zip(*map(str.split, part.split("\n")), strict=True)
        table |= {name: list(map(float, figures)) for name, *figures in columns}
    supplied = [sum(hour) for hour in zip(*(table[f"P{n}"] for n in range(1, 6)), strict=True)]
    needed = [sum(pair) for pair in zip(table["power_demand"], table["losses"], strict=True)]
    assert supplied == pytest.approx(needed, abs=1e-3) and table["power_demand"][0] == 410
    assert sum(table["cost"]) == pytest.approx(solve(*DAY).cost, abs=0.01)


def test_a_printed_day_can_be_checked(chped, write, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    table = write("day.txt", chped("solve", *DAY)[1].split("\n\n")[0])
    [check] = check_dispatches("ded5", table)
    assert check.feasible and check.cost == pytest.approx(solve(*DAY).cost, abs=0.1)


@pytest.mark.parametrize(
    ("override", "hint"),
    [
        ("algorithm.population=50", "algorithm.hawks"),
        ("algorithm.pop_size=50", "algorithm.hawks"),
        ("population=50", "algorithm.hawks"),
        ("algorithm.generations=50", "algorithm.iterations"),
        ("algorithm.MaxFEs=50", "algorithm.max_evaluations"),
        ("algorithm=gwo", "algorithm=mealpy algorithm.name=OriginalGWO, or algorithm=pygmo"),
        ("algorithm=PSO", "algorithm=pymoo algorithm.name=PSO"),
        ("algorithm=icho", "Did you mean ichho?"),
    ],
)
def test_the_fields_own_words_get_the_right_hint(override, hint):
    with pytest.raises(InputError) as refusal:
        plan_sweep(override)
    assert hint in str(refusal.value)
