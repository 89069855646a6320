"""A scale, a unit of measure or a period that is not ours is refused, wherever it is stated."""

from pathlib import Path

import openpyxl
import pytest
from openpyxl.comments import Comment
from saved_files import save_workbook

from chped_dist import InputError
from chped_dist.files.cases.load import load_case
from chped_dist.files.cells import scales
from chped_dist.files.cells.reading import Hints
from chped_dist.files.dispatches.load import read_dispatches

HERE = Path(__file__).parent / "samples" / "readings"
UNITS = "unit,min,max,linear\n1,0,200,10\n2,0,200,20\n"
PLANT = {
    "demand": "period,power\n1,100\n2,120\n",
    "power_units": "unit,min,max\n1,0,200\n2,0,200\n",
    "fuels": "unit,max,linear\n1,100,5\n1,200,6\n",
    "hourly": "unit,period,linear\n2,1,7\n2,2,8\n",
    "emissions": "unit,linear\n1,0.5\n2,0.25\n",
    "losses": "0.0001,0\n0,0.0002\n",
}
RUNS = "run,P1,P2,P3\n1,300,80,20\n2,290,85,25\n"
REFUSAL = "is not our scale"

SCALES = """
converted from MW to kW|already multiplied by 1000|Fixed costs in $/day|one row per day|c (e-3)
Tsd. €|96 periods a day|interval: 900 s|thousandths
Cost coefficients (quadratic x 10^-3)|c × 10⁻³|c*1e-3|quadratic 1e-3|(10−2 ton/h)|c (10-3)|x10-3
c x 1000|c/1000 (in 1000 $)|costs in thousands of dollars|in hundreds|Costs ($000)|$ million
Multiply c by 0.001|to be divided by 100|Scale: 0.001|scaling factor = 100|in units of 100 MW
Limits in kW|[KW]|kWth|$/kWh|GW|in kilowatts|Power (W)|values in p.u.|(pu)|in per unit
per-unit data|k$|k€/h|M$|kUSD|cents/kWh|ct/MWh|GJ/h|MBtu/h|MMBtu|Btu/kWh|Gcal/h|kcal|MJ/s
steam in t/h|Load in % of peak|percent of rating|normalised load|Ramps in MW/min|MW per minute
MW/10 min|15-minute periods|30 min steps|half-hourly load|Quarter-hours|4-hour blocks
time step = 0.5 h|each period lasts 2 hours|Δt = 0.25 h|every 2 hours|each period is a day
must be converted from kW
"""
PLAIN = """
A plant of 2 x 100 MW|converted from kW to MW|saves 2 million $|max/min limits|Load 1'000 MW
Table 3: the 13-unit system (Wood, 1996)|Load 1000 MW|3-unit system (1000 MW)|A 2.5 GW grid
with a 500 kW turbine|Emission coefficients (lb/h)|Cost per unit|One row per unit|Results of GWO
30 runs x 1000 iterations|10^5 evaluations|tolerance 1e-6|CPU time 5 min|A 10 x 10 matrix
max 100 MW|24-hour period|over a period of 24 hours|Hourly load|Daily load curve|Converted from kW
Large-scale 40|Table 1 min and max|IEEE 30-bus, base 100 MVA|Units 1-10|2024-10-3|Appendix 10
Pmax 100|Heat in MWth
heat rate 9500 Btu/kWh|on for 50% of the time|10 min start
"""


def phrases(text):
    return text.strip().replace("\n", "|").split("|")


def plant(write, **changed):
    for name, text in (PLANT | changed).items():
        write(f"plant/{name}.csv", text)
    return Path("plant")


def at_300(path, **hints):
    return load_case(path, Hints(demand={"power": 300}, **hints))


def test_each_way_to_state_a_scale_is_refused(write):
    read = []
    for words in [*phrases(SCALES), *scales._FACTORS, *scales._UNITS, *scales._PERIODS]:
        try:
            at_300(write("units.csv", f'"{words}"\n{UNITS}'))
            read.append(words)
        except InputError as error:
            assert REFUSAL in str(error)
    assert read == []


def test_words_that_state_no_scale_change_nothing(write):
    plain = at_300(write("units.csv", UNITS)).system
    for words in phrases(PLAIN):
        assert at_300(write("units.csv", f'"{words}"\n{UNITS}')).system == plain


@pytest.mark.parametrize("name", PLANT)
@pytest.mark.parametrize("form", ["{0}\n{1}", "{1}{0}\n", "{1}({0})\n", "% {0}\n{1}", "{1}* {0}\n"])
def test_a_scale_above_or_below_any_table_of_a_case(write, name, form):
    assert load_case(plant(write)).system.periods == 2
    with pytest.raises(InputError, match=rf"{name}\.csv.*'x 10\^-3' in .*{REFUSAL}"):
        load_case(plant(write, **{name: form.format("all x 10^-3", PLANT[name])}))


@pytest.mark.parametrize(
    "table",
    [
        UNITS.replace("\n", "\n,kW,kW,$/kWh\n", 1),
        UNITS.replace("\n", "\n,t/h,t/h,\n", 1),
        UNITS.replace("\n", "\n,,,1e-3 $/MWh\n", 1),
        UNITS.replace("max", "max (GW)"),
        UNITS.replace("linear", "b (×10^-2)"),
        UNITS.replace("linear", "b (kg/h)"),
        UNITS.replace("unit,", "Unit (all in kW),"),
        "unit,min,max,linear,notes\n1,0,300,10,limits in kW\n",
        "unit,1,2\nmin,0,0\nmax,200,200\nlinear,10,20\nLimits are in kW\n",
        "Limits are in kW\nunit min max linear\n1 0 200 10\n2 0 200 20\n",
        "\\begin{table}\\caption{$c \\times 10^{-3}$}\nmin & max \\\\\n0 & 400 \\\\\n",
        (HERE / "scale-in-comment.csv").read_text(),
        (HERE / "scale-in-group-header.csv").read_text("utf-8"),
    ],
)
def test_a_scale_in_a_heading_a_row_of_units_or_a_remark(write, table):
    with pytest.raises(InputError, match=REFUSAL):
        at_300(write("units.csv", table), columns={"b": "linear"})


def test_a_column_that_the_user_ignores_may_have_any_unit(write):
    table = write("units.csv", "min,max,linear,rate (Btu/kWh)\n0,400,10,9500\n")
    assert at_300(table, columns={"rate (Btu/kWh)": "ignore"}).system.power_units[0].max == 400


def test_a_scale_in_a_note_or_in_a_name(write):
    rows = [line.split(",") for line in UNITS.split()]
    for sheets in ({"units (kW)": rows}, {"power_units": rows, "Notes": [["All is in kW."]]}):
        with pytest.raises(InputError, match=REFUSAL):
            at_300(save_workbook(Path("plant.xlsx"), **sheets))
    at_300(save_workbook(Path("plant.xlsx"), power_units=rows, _source=[["in kW"], [1, 2]]))
    write("plant/README.md", "Our plant.\nCosts are in k$.")
    with pytest.raises(InputError, match=rf"README.md: 'k\$' in .*{REFUSAL}"):
        load_case(plant(write))


@pytest.mark.parametrize("key", ["comment", "number_format"])
def test_a_scale_that_a_workbook_keeps_beside_a_cell(key):
    book = openpyxl.load_workbook(save_workbook(Path("a.xlsx"), units=[["min", "max"], [0, 400]]))
    for unit in ("MW", "kW"):
        words = Comment(f"in {unit}", "me") if key == "comment" else f'0 "{unit}"'
        setattr(book["units"]["B2"], key, words)
        book.save(f"{unit}.xlsx")
    assert at_300("MW.xlsx").system.power_units[0].max == 400
    with pytest.raises(InputError, match=REFUSAL):
        at_300("kW.xlsx")


def test_a_scale_in_a_yaml_comment(write):
    text = (HERE / "one.yaml").read_text()
    for words in ("limits in kW", "in kW, not yet converted to MW", "must be converted from kW"):
        with pytest.raises(InputError, match=REFUSAL):
            load_case(write("case.yaml", f"# {words}\n{text}"))
    remarks = """
# converted from p.u.
# losses at the 1e-7 scale
# The paper prints c x 10^-3; it is multiplied in here
# already divided by 1000
# B was per unit on 100 MVA, converted to MW
# hourly means of 15-minute data
# it saves 5000 $ per year
"""
    assert load_case(write("case.yaml", remarks + text)).system.demand.power == 400


@pytest.mark.parametrize(
    ("title", "cause"),
    [("p.u. x 10^-2", REFUSAL), ("on 1000 MVA", "base=1000"), ("p.u. on a 100 MVA base", None)],
)
def test_a_base_answers_only_for_its_own_words(write, title, cause):
    folder = plant(write, losses=f"{title}\n0.01,0\n0,0.02\n")
    if cause:
        with pytest.raises(InputError, match=cause):
            load_case(folder, Hints(loss_base=100))
    else:
        assert load_case(folder, Hints(loss_base=100)).system.losses.quadratic[0][0] == 1e-4


@pytest.mark.parametrize(
    "table",
    [
        f"Outputs in kW\n{RUNS}",
        f"{RUNS}Costs in k$\n",
        RUNS.replace("\n", "\n,GW,GW,GW\n", 1),
        RUNS.replace("P3", "P3 (p.u.)"),
        "P1 (kW),P2 (kW),P3 (kW)\n300,80,20\n",
        "P1,P2,P3,Cost (k$)\n300,80,20,4.52\n",
        "Output (kW),GA\nP1,300\nP2,80\nP3,20\n",
        "Output,GA (kW)\nP1,300\nP2,80\nP3,20\n",
        "Output,Unit,GA\nP1,kW,300\nP2,kW,80\nP3,kW,20\n",
        "Unit,Power\n1,300\n2,80\n3,20\n(in GW)\n",
        '{"P1": 300, "P2": 80, "P3": 20, "unit": "kW"}',
        "x 10^2\n300,80,20\n290,85,25\n",
    ],
)
@pytest.mark.parametrize("as_runs", [False, True])
def test_a_scale_in_a_table_of_dispatches(write, table, as_runs):
    with pytest.raises(InputError, match=REFUSAL):
        read_dispatches(write("runs.csv", table), load_case(HERE / "one.yaml").system, as_runs)


def test_a_name_is_no_unit_of_measure(write):
    table = write("runs.csv", "Output,GW,hho (tolerance=1e-6)\nP1,300,290\nP2,80,85\nP3,20,25\n")
    assert len(read_dispatches(table, load_case(HERE / "one.yaml").system)[0]) == 2
    names = "unit,min,max\nKW Nord,0,200\nSolar (500 kW),0,0.5\n"
    assert len(at_300(write("units.csv", names)).system.names) == 2


@pytest.mark.parametrize(
    ("heading", "labels", "minutes"),
    [
        ("time", "00:00 00:15 00:30 00:45", "15"),
        ("time", "00:00 02:00 04:00 06:00", "120"),
        ("time", "0:00-0:30 0:30-1:00 1:00-1:30 1:30-2:00", "30"),
        ("", "2024-01-15T00:00 2024-01-15T00:05 2024-01-15T00:10 2024-01-15T00:15", "5"),
        ("date", "2024-01-15 2024-01-16 2024-01-17 2024-01-18", "1,440"),
        ("period,time", "1,00:00 2,00:15 3,00:30 4,00:45", "15"),
        ("time,period", "00:00,1 00:15,2 00:30,3 00:45,4", "15"),
        (",hour", "00:00,1 00:30,2 01:00,3 01:30,4", "30"),
        ("period,date", "1,15/01/2024 2,16/01/2024 3,17/01/2024 4,18/01/2024", "1,440"),
    ],
)
def test_periods_that_are_not_hours(write, heading, labels, minutes):
    def table(columns, values):
        return f"{heading},{columns}\n" + "".join(f"{x},{values}\n" for x in labels.split())

    cause = f"the periods are {minutes} minutes apart"
    write("plant/power_units.csv", UNITS)
    with pytest.raises(InputError, match=cause):
        load_case(write("plant/demand.csv", table("power", "100")).parent)
    with pytest.raises(InputError, match=cause):
        read_dispatches(
            write("day.csv", table("P1,P2", "100,0")), load_case(HERE / "day.yaml").system
        )
