"""Which configurations MLflow shows, in which order, and in the report's colours."""

import pytest
from stores import comparison, own
from sweep_folders import study_of

from chped_dist.analysis.colours import COLOURS, GREY, SUBJECT_COLOUR
from chped_dist.analysis.renaming import rename
from chped_dist.analysis.study import load_study
from chped_dist.report.figures.palette import Palette
from chped_dist.results.runs_table import RunsTable
from chped_dist.tracking.child import standings
from chped_dist.tracking.store import Store
from chped_dist.tracking.view import HIDDEN

STORE = Store("http://127.0.0.1:1")  # it is only recorded


def standings_of(folder):
    return standings.standings(folder, RunsTable(folder).by_configuration(), folder.system)


def shown(found):
    return sorted((id_ for id_ in found if found[id_].row != HIDDEN), key=lambda k: found[k].row)


def colours_in(study):
    palette = Palette(study.cases)
    return {g.configuration.id: palette.colour(g.label) for g in study.groups}


@pytest.mark.parametrize("labels", [7, 11, 14, 16])
def test_each_label_is_shown_best_first_in_a_colour_of_its_own(labels):
    found, study = standings_of(comparison("s", STORE, labels - 1)), study_of("s")
    order = [*(f"c{xi}" for xi in reversed(range(labels - 1))), own().id]
    assert shown(found) == [id_ + case for case in ("chp4", "chp5") for id_ in order]
    colours = colours_in(study)
    assert colours == {id_: standing.colour for id_, standing in found.items()}
    assert len(set(colours.values()) - {GREY}) == labels


@pytest.mark.parametrize("rivals", [1, 15, 16, 40])
def test_the_subject_is_shown_and_stands_out_though_it_is_the_worst(rivals):
    found, study = standings_of(comparison("s", STORE, rivals)), study_of("s")
    palette, case = Palette(study.cases), study.cases[0]
    *others, subject = (palette.line(group) for group in case.listed)
    assert (subject["color"], subject["linestyle"]) == (SUBJECT_COLOUR, "-")
    for line in others:
        assert line["color"] != SUBJECT_COLOUR
        assert subject["zorder"] > line["zorder"]
        assert subject["linewidth"] > line.get("linewidth", 1.5)
    assert len(shown(found)) == 2 * (rivals + 1 if rivals < len(COLOURS) else standings.LEADERS + 1)
    assert shown(found)[-1] == f"{own().id}chp5"
    assert all(colour in (GREY, found[id_].colour) for id_, colour in colours_in(study).items())


def test_where_the_rows_run_out_each_case_keeps_its_best_and_the_users_own(monkeypatch):
    monkeypatch.setattr(standings, "MOST_ROWS", 6)
    found = standings_of(comparison("s", STORE, 5, owns=[own(), own("fox")]))
    order = ["c4", own().id, own("fox").id]
    assert shown(found) == [id_ + case for case in ("chp4", "chp5") for id_ in order]


def test_of_several_own_settings_the_same_one_is_the_subject():
    found = standings_of(comparison("s", STORE, 2, owns=[own(n=2), own(n=1)]))
    assert found[f"{own(n=2).id}chp4"].colour == SUBJECT_COLOUR
    assert colours_in(study_of("s")) == {id_: standing.colour for id_, standing in found.items()}


def test_an_edit_of_the_algorithm_changes_no_colour_and_hides_the_earlier_version():
    before = standings_of(comparison("s", STORE, 3))
    after = standings_of(comparison("s", STORE, 3, owns=[own(source="2")]))
    for case in ("chp4", "chp5"):
        assert after[own().id + case] == (GREY, HIDDEN)
        assert after[own(source="2").id + case] == before.pop(own().id + case)
    assert before.items() <= after.items()


@pytest.mark.parametrize("rivals", [10, 30])
def test_new_names_change_no_colour(rivals):
    comparison("s", STORE, rivals)
    study = study_of("s")
    before = colours_in(study)
    rename(study, {"jaya": "A", "ichho xi=3": "Z"})
    assert colours_in(study) == before


def test_another_subject_changes_only_two_colours():
    folder = comparison("s", STORE, 10, cases=["chp4"])
    before, after = (colours_in(load_study([folder], name)) for name in (None, "ichho xi=3"))
    assert {id_ for id_ in before if before[id_] != after[id_]} == {"c3chp4", f"{own().id}chp4"}
    assert after["c3chp4"] == SUBJECT_COLOUR
    assert after[f"{own().id}chp4"] not in before.values()
