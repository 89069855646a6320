"""Days, emissions and runs in the forms that were once misread or refused, and their neighbours."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from saved_files import save_workbook

from chped_dist import InputError, check_dispatches, import_runs, load_runs
from chped_dist.files.cases.load import builtin_case, load_case
from chped_dist.files.cells.reading import Hints
from chped_dist.files.dispatches.load import read_dispatches
from chped_dist.files.shipped_bounds import known_bound

HERE = Path(__file__).parent / "samples" / "readings"
ONE, DAY = HERE / "one.yaml", HERE / "day.yaml"
AT_300 = "case.demand.power=300"
SCHEDULE = "Hour,P1,P2\n1,100,0\n2,120,20\n3,120,60\n4,120,30\n"
RUNS = [[300, 80, 20], [290, 85, 25], [280, 90, 30], [270, 100, 30]]
BARE = "".join(",".join(map(str, run)) + "\n" for run in RUNS)
NUMBERED = "Run,P1,P2,P3\n" + "".join(f"{k},{row}\n" for k, row in enumerate(BARE.split(), 1))
UNITS = "Unit,Pmin,Pmax,linear\n1,0,200,10\n2,0,200,20\n"


@pytest.fixture
def given(write):
    """A sample by its name, or a file with this text."""
    return lambda table: write("table.csv", table) if "\n" in table else HERE / table


def warnings(err):
    return "\n".join(line for line in err.splitlines() if "warning" in line)


@pytest.mark.parametrize(
    ("words", "cost", "emission"),
    [
        ("midnight-last", 29_000, None),
        (
            f"emission-table-below.csv {AT_300} case.columns={{a:constant,b:linear,c:quadratic}}",
            4200,
            520,
        ),
        ("emission-file", 4000, 19),
        ("demand-mw case.columns.Demand_MW=power", 7900, None),
        ("demand-mw", 7900, None),
        ("timestamps", 7900, None),
        (f"gams-table.txt {AT_300}", 4000, None),
    ],
)
def test_a_case_gets_its_true_optimum(chped, words, cost, emission):
    name, *overrides = words.split()
    code, out, err = chped("bound", HERE / name, *overrides, "--json")
    assert (code, warnings(err)) == (0, ""), err
    found = json.loads(out)
    assert [found["cost"], found.get("emission")] == pytest.approx([cost, emission], abs=0.01)


@pytest.mark.parametrize("name", ["greek.csv", "mass-units.csv"])
def test_a_suggested_override_can_be_pasted(chped, name):
    err = chped("bound", HERE / name, AT_300)[2]
    advice = err.partition("Say which, with ")[2].partition(" and these")[0]
    advice = advice.replace("FIELD", "emission_constant", 1).replace("FIELD", "emission_linear")
    _, out, err = chped("bound", HERE / name, AT_300, *shlex.split(advice), "--json")
    found = json.loads(out)
    assert ([found["cost"], found["emission"]], warnings(err)) == (pytest.approx([4000, 19]), "")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (f"Table 3: the 2-unit system\n{UNITS}", "Table 3"),
        (f"{UNITS}Costs in Rs/h\n", "Rs/h"),
        ("min,max,linear\n0,200,9\nmin,max,linear\n0,200,1\n", "read as more power_units"),
    ],
)
def test_a_skipped_figure_is_quoted_in_a_warning(chped, given, table, words):
    code, _, err = chped("cases", given(table), AT_300)
    assert (code, words in warnings(err)) == (0, True), err


def test_an_override_may_hold_a_heading_as_it_is_printed(chped):
    for name, overrides in {
        "greek.csv": ["case.columns={α:emission_constant, β:emission_linear}"],
        "mass-units.csv": [
            "case.columns.alpha (lb/h)=emission_constant",
            "case.columns.power_units.beta (lb/MWh)=emission_linear",
        ],
    }.items():
        out = chped("cases", HERE / name, AT_300, *overrides)[1]
        assert "emission: {constant: 4, linear: 0.05}" in out


def test_a_unit_may_be_called_peak(write):
    table = write("units.csv", f"{UNITS}Peak,0,50,90\nMax,0,200,90\n")
    assert len(load_case(table, Hints(demand={"power": 300})).system.power_units) == 3


def test_days_may_have_a_sheet_each_or_a_column_of_runs(write):
    header, *rows = (line.split(",") for line in SCHEDULE.split())
    sheets = dict.fromkeys(["Run 1", "Run 2", "Mean"], (header, *rows))
    lines = [["run", *header], *([run, *row] for run in "12" for row in rows)]
    long = write("days.csv", "\n".join(map(",".join, lines)))
    for table in (save_workbook(Path("days.xlsx"), **sheets), long):
        checks = check_dispatches(DAY, table)
        assert [(c.name.lower(), c.cost) for c in checks] == [("run 1", 7900), ("run 2", 7900)]


def test_plain_words_draw_no_warning(chped, write):
    table = write("units.csv", f"Our units (MW)\n{UNITS}Source: our own data\n")
    assert warnings(chped("cases", table, AT_300)[2]) == ""


def test_ramps_of_zero_draw_a_warning(chped):
    err = chped("cases", DAY, "case.power_units.1.ramp_up=0")[2]
    assert "P2 cannot move" in warnings(err)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f"{UNITS}\n{UNITS.replace('1,0', 'G1,0')}", "row 6: 'G1' is repeated"),
        (f"{UNITS}Emissions\nUnit,linear\n3,1\n", "0 units have the label '3'"),
        (f"{UNITS}Emissions\nUnit,Pmax,linear\n1,150,1\n", "max is not as in"),
        (f"{UNITS}Hour,1,2,3\nLoad,50,60,70\n", "'Load' is no unit"),
    ],
)
def test_a_second_table_never_becomes_more_units(given, table, cause):
    with pytest.raises(InputError, match=cause):
        load_case(given(table), Hints(demand={"power": 300}))


def test_a_load_in_mwth_is_heat(write):
    write("plant/boilers.csv", "min,max\n0,9\n")
    demand = load_case(write("plant/demand.csv", "Load (MWth)\n5\n").parent).system.demand
    assert (demand.power, demand.heat) == (0, 5)


def demand_and_schedule(write, labels):
    """The notes of each reader, and the order in which it took the rows."""
    rows = "".join(f"{label},{100 + k}\n" for k, label in enumerate(labels))
    write("plant/power_units.csv", "min,max\n0,200\n")
    case = load_case(write("plant/demand.csv", f"Hour,Load\n{rows}").parent)
    [day], notes = read_dispatches(write("day.csv", f"Hour,P1\n{rows}"), case.system)
    assert list(map(float, day.figures)) == list(case.system.demand.power)
    assert [note for note in notes if not any(note[9:] in own for own in case.notes)] == []
    return [int(x) - 100 for x in day.figures], " ".join(notes)


@pytest.mark.parametrize(
    "labels",
    [
        [f"{h % 24:02}:00" for h in range(6, 30)],
        [h % 24 for h in range(1, 25)],
        [h % 24 + 1 for h in range(5, 29)],
        ["11 PM", "12 AM", "1 AM"],
        ["22:00-23:00", "23:00-00:00", "00:00-01:00"],
        ["31/01/2024 23:00", "01/02/2024 00:00", "01/02/2024 01:00"],
        ["2024-03-31T01:00+01:00", "2024-03-31T03:00+02:00"],
        ["15 Jan 2024 23:00", "16 Jan 2024 00:00"],
        ["23:00:00", "1900-01-01 00:00:00"],
    ],
    ids=lambda labels: str(labels[0]),
)
def test_a_day_may_begin_at_any_hour(write, labels):
    order, said = demand_and_schedule(write, labels)
    assert (order, "in the file's order" in said) == (list(range(len(labels))), True)


def test_sorting_is_announced(write):
    assert demand_and_schedule(write, ["2", "3", "1"]) == (
        [2, 0, 1],
        "sorted the periods by their labels, from '1' to '3'.",
    )


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (["1", "2", "1"], "'1' is repeated"),
        (["1", "2", "4"], "lacks period 3"),
        (["1", "3", "2", "0"], "'0' may not be the first"),
        (["0-2", "1-3"], "each span of hours"),
        (["1:00", "2:00", "2:30"], "uneven steps"),
        (["low", "high"], "'low' is no period"),
    ],
)
def test_unclear_periods_are_refused(write, labels, cause):
    with pytest.raises(InputError, match=cause):
        demand_and_schedule(write, labels)


def test_a_schedule_that_ends_at_midnight_is_not_rotated():
    [check] = check_dispatches(HERE / "midnight-case.yaml", HERE / "midnight-schedule.csv")
    assert (check.feasible, check.cost) == (True, 29_000)


@pytest.mark.parametrize(
    ("table", "claim"),
    [
        ("total-under-load.csv", None),
        ("claims-on-one-line.csv", 7000),
        ("claim-in-one-cell.csv", 7000),
        ("hours-H1.csv", None),
        ("unit-headings.csv", None),
        ("footer.csv", 7900),
        ("bare-schedule.csv", None),
        (f"{SCHEDULE}Total,7000\n", 7000),
        (f"{SCHEDULE}Total,460,\nMean,115,27.5\n", None),
        (f"{SCHEDULE}Total cost = 7,000.00 $\n", 7000),
        (f"Fuel cost: $7000; emission: 1030 lb\n{SCHEDULE}", 7000),
        ("Hour Unit 1 Unit 2\n1 100 0\n2 120 20\n3 120 60\n4 120 30\nCost 7000 Total loss 0", 7000),
        ("   g1  g2\nt1 100 0\nt2 120 20\nt3 120 60\nt4 120 30;\n", None),
        ("Unit,H1,H2,H3,H4\n1,100,120,120,120\n2,0,20,60,30\n", None),
        ("P1_MW,P2_MW,Hour\n120,20,2\n100,0,1\n120,60,3\n120,30,4\n", None),
        ("100,0\n120,20\n120,60\n120,30\n", None),
        ("100,120,120,120,0,20,60,30\n", None),
    ],
)
def test_check_and_import_read_a_schedule_alike(given, table, claim):
    [check] = check_dispatches(DAY, given(table))
    assert (check.feasible, check.cost, check.claimed_cost) == (True, 7900, claim)
    assert ("the claim is 900 $ under the true cost" in check.warnings) == (claim == 7000)
    [run] = import_runs(DAY, given(table), name="m", out="study", dry_run=True).checks
    assert (run.feasible, run.cost, run.claimed_cost) == (True, 7900, claim)


@pytest.mark.parametrize("footer", ["Total cost = 7 lots", "Total cost ($),4600,3300", "Hawks,50"])
def test_a_footer_that_is_not_understood_is_quoted(chped, write, footer):
    code, _, err = chped("check", DAY, write("day.csv", f"{SCHEDULE}{footer}\n"))
    assert (code, footer.replace(",", " ") in warnings(err)) == (0, True)


@pytest.mark.parametrize(
    ("table", "count"),
    [
        ("mean-row.csv", 4),
        ("matrix-with-cost.csv", 3),
        ("pandas-header.csv", 4),
        ("mean-of-costs.csv", 4),
        ("run-and-seed.csv", 4),
        ("savetxt-header.csv", 4),
        (f"{NUMBERED}Std. dev.,1,2,3\nMin,270,80,20\nWorst (run 4),270,100,30\n", 4),
        (NUMBERED.replace("Run,P1,P2,P3", ",0,1,2"), 4),
        (f"Var1,Var2,Var3\n{BARE}", 4),
        ("P1,P2,P3,seed,ok,cost\n300,80,20,7,True,4520\n", 1),
        ("Unit P\nUnit 1 300\nUnit 2 80\nUnit 3 20\n", 1),
        (f"{RUNS}\n", 4),
    ],
)
def test_a_table_gives_its_runs_and_no_others(given, table, count):
    result = import_runs(ONE, given(table), name="m", out="study", dry_run=True)
    assert [list(run.values()) for run in result.dispatches] == RUNS[:count]
    assert (result.added, all(check.feasible for check in result.checks)) == (count, True)
    assert [c.cost for c in check_dispatches(ONE, given(table))] == [c.cost for c in result.checks]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("P1,P2,P3\n3,0.8,0.2\n", "has P1 = 3, for limits of 50 to 300"),
        ("P1,P2,P3\n300000,80000,20000\n", "far from what the units can do"),
        ("20,80,300\n25,85,290\n", "far from what the units can do"),
        ("300,80,20,4520,2\n290,85,25,4590,2\n280,90,30,4660,2\n", "far from what the units"),
        (f"{NUMBERED}Moyenne,285,89,26\n", "'Moyenne' could be a run, or a summary"),
        (f"{NUMBERED}Meilleur,300,80,20\n", "'Meilleur' could be a run, or a summary"),
        (f"{BARE}285,88.75,26.25\n", "'dispatch 5' is the mean"),
        (f"{NUMBERED}4,270,100,30\n", "'4' is repeated"),
        (
            "100,90,80\n100,90,80\n100,90,80\n",
            "each row as a run or each column|each column as a run or",
        ),
        (f"{BARE}1140,355,105\n", "'dispatch 5' is the sum"),
        ("Run,P1,P2,P3\nMean,285,89,26\n", "'Mean' is a summary of runs"),
        (f"#DIV/0!,80,20\n{BARE}", "'#DIV/0!' is not a finite number"),
        ('{"P1": 300, "P1": 80}\n', "a key is repeated"),
        ('{"status": "infeasible", "dispatch": null}\n', "holds no dispatch"),
    ],
)
def test_a_table_that_makes_no_sense_stores_nothing(given, table, cause):
    with pytest.raises(InputError, match=cause):
        import_runs(ONE, given(table), name="m", out="study")
    assert not Path("study").exists()


@pytest.mark.parametrize("table", ["P1,P2,P3\n560,80,20\n", "100,50,30\n", "P1,P2,P3\n400,0,0\n"])
def test_an_honestly_infeasible_run_is_kept(given, table):
    result = import_runs(ONE, given(table), name="m", out="study", dry_run=True)
    assert (result.added, result.checks[0].feasible) == (1, False)


def test_thirty_runs_with_their_costs_are_thirty_runs_and_their_costs_alone_are_none():
    system = builtin_case("chp24").system
    best = known_bound(system)
    runs = np.tile([*best.dispatch, best.cost], (30, 1))
    np.savetxt("runs.csv", runs, "%.10f", ",")
    checks = check_dispatches("chp24", "runs.csv")
    assert [(c.feasible, c.warnings) for c in checks] == [(True, ())] * 30
    assert checks[0].claimed_cost == pytest.approx(best.cost)
    np.savetxt("costs.csv", runs[:, -1])
    with pytest.raises(InputError, match="far from what the units can do"):
        import_runs("chp24", "costs.csv", name="m", out="study")


@pytest.mark.parametrize(("case", "cost"), [(ONE, 4520), (DAY, 7900)])
def test_our_own_json_is_a_table(chped, write, case, cost):
    table = write("bound.json", chped("bound", case, "--json")[1] * 2)
    for check in (checks := check_dispatches(case, table)):
        assert (check.feasible, check.warnings) == (True, ())
    assert [check.claimed_cost for check in checks] == pytest.approx([cost] * 2)


def test_a_dry_run_shows_the_reading_and_changes_nothing(chped, store):
    words = "import", ONE, HERE / "mean-row.csv", "--name", "m", "--out", "study"
    code, out, err = chped(*words, "--dry-run")
    assert (code, Path("study").exists(), "skipped 'Mean', 'Best'" in err) == (0, False, True)
    assert ["2", "290", "85", "25"] in map(str.split, out.splitlines())
    assert "Would import 4 of 4 runs." in out
    assert (chped(*words)[0], len(load_runs("study"))) == (0, 4)
    files = {path: path.read_bytes() for path in Path("study").rglob("*") if path.is_file()}
    assert "Would import 0 of 4 runs." in chped(*words, "--dry-run")[1]
    assert {p: p.read_bytes() for p in Path("study").rglob("*") if p.is_file()} == files


def test_a_named_run_with_figures_of_its_own_may_stand_among_numbered_ones(given):
    table = given(f"{NUMBERED}Proposed,250,110,40\n")
    assert import_runs(ONE, table, name="m", out="study", dry_run=True).added == 5
