"""Areas, tie lines and stores in every form of case file, and in overrides."""

from dataclasses import replace
from pathlib import Path

import pytest
from networks import random_network
from saved_files import SAVERS, rows_of

from chped_dist.api.cases import export_case, open_case
from chped_dist.config.grid import build_grid
from chped_dist.config.stored import is_built_in
from chped_dist.files.cases import export
from chped_dist.files.cases.description import describe_case
from chped_dist.files.cases.load import case_to_mapping, load_case
from chped_dist.model.balances import Area, Demand, Losses
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError
from chped_dist.model.links import Store, TieLine
from chped_dist.model.system import System
from chped_dist.model.units import Boiler, PowerUnit

FORMS = {"yaml": "copy.yaml", "json": "copy.json", "xlsx": "copy.xlsx", "csv": "copy"}
PLANT = System(
    areas=(
        Area("North", Demand((50, 60), (20, 25)), Losses(((4e-5, 1e-5), (1e-5, 3e-5)), (), 0.5)),
        Area("South", Demand((70, 80), (0, 0)), Losses(((2e-5,),), (0.001,))),
    ),
    power_units=(
        PowerUnit(0, 90, linear=20, area="North"),
        PowerUnit(0, 99, linear=31, area="South"),
        PowerUnit(5, 40, linear=25, area="North"),
    ),
    boilers=(Boiler(0, 60, linear=9, area="North"),),
    tie_lines=(TieLine("North", "South", (30, 10), 0.8),),
    stores=(Store("heat", 40, 10, 8, 9, charge_efficiency=0.9, area="North", name="Tank"),),
)
YAML = """\
areas:
  - name: North
    demand: {power: [50, 60], heat: [20, 25]}
    losses: {quadratic: [[4e-5, 1e-5], [1e-5, 3e-5]], constant: 0.5}
  - {name: South, demand: {power: [70, 80]}, losses: {quadratic: [[2e-5]], linear: [0.001]}}
tie_lines:
  - {from: North, to: South, limit: [30, 10], price: 0.8}
power_units:
  - {area: North, min: 0, max: 90, linear: 20}
  - {area: South, min: 0, max: 99, linear: 31}
  - {area: North, min: 5, max: 40, linear: 25}
boilers:
  - {area: North, min: 0, max: 60, linear: 9}
stores:
  - {name: Tank, carrier: heat, capacity: 40, initial: 10, charge_max: 8, discharge_max: 9,
     charge_efficiency: 0.9, area: North}
"""


def saved(form, system=PLANT, folder="."):
    path = Path(folder) / FORMS[form]
    export.write(case_to_mapping(Case("plant", system)), path, form, overwrite=False)
    return path


def edited(write, *changes):
    text = YAML
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return write("plant.yaml", text)


def with_table(write, name, text):
    saved("csv")
    return write(f"copy/{name}.csv", text).parent


@pytest.mark.parametrize("form", FORMS)
def test_generated_networks_come_back_to_the_last_bit(form):
    for seed in range(12):
        periods = (1, 2, 5)[seed % 3]
        areas, stores = seed % 4 + (periods == 1), 3 * (periods > 1)
        system, _ = random_network(seed, areas, periods, stores, 2, seed % 2, seed % 5 == 0)
        assert load_case(saved(form, system, str(seed))).system.fingerprint == system.fingerprint


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "names", [("1", "2"), ("2", "1"), ("A", "B"), ("Load", "NA"), ("=1+1", "P1"), ("Süd", "no")]
)
def test_an_area_may_have_any_name(write, form, names):
    system = load_case(edited(write, "North", names[0], "South", names[1])).system
    assert system.fingerprint == PLANT.fingerprint
    copy = load_case(saved(form, system)).system
    assert (copy.fingerprint, tuple(x.name for x in copy.areas)) == (PLANT.fingerprint, names)


@pytest.mark.parametrize(
    "changes",
    [
        ("initial: 10", "initial: 10, final: 10"),
        ("areas:", "zones:", "tie_lines:", "Ties:", "stores:", "storage:"),
        ("from:", "from_zone:", "limit:", "capacity:", "price:", "wheeling cost:"),
        ("carrier: heat", "carrier: Thermal", "0.9, area: North", "0.9, zone: north"),
    ],
)
def test_other_words_for_the_same_system(write, changes):
    assert load_case(edited(write, *changes)).system.fingerprint == PLANT.fingerprint


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("to: South", "to: Suth", r"line L1 \(line 7\): to is 'Suth', which is no area.*North, So"),
        ("to: South", "to: north", r"line L1 \(line 7\): it runs from 'North' to itself"),
        ("area: South", "area: East", r"unit P2 \(line 10\): area is 'East', which is no area"),
        ("area: South, ", "", r"unit P2 \(line 10\): area is missing"),
        ("area: South", "zone: South", "unit P2.* call it `area`"),
        (", area: North}", "}", r"store S1 \(line 15\): area is missing"),
        ("name: South", "name: north", r"area 2 \(line 5\): another area has the name 'north'"),
        ("tie_lines:", "demand: {power: 1}\ntie_lines:", "both areas and demand"),
        ("tie_lines:", "losses: {constant: 1}\ntie_lines:", "both areas and losses"),
        (", heat: [20, 25]", "", "area 'North': demand.heat is missing"),
        ("[70, 80]", "[70, 80, 90]", "periods differ: .*'North' has 2, .*'South' has 3"),
        ("[30, 10]", "[30, -10]", "line L1.*limit is -10"),
        ("[30, 10]", "[30, 10, 5]", "line L1.*limit has 3 entries, but the demand has 2"),
        ("price: 0.8", "price: -1", "line L1.*price is -1"),
        ("price: 0.8", "name: tank", "L1 and S1 both have the name 'Tank'"),
        ("carrier: heat", "carrier: gas", "store S1.*carrier must be power or heat, not 'gas'"),
        (
            "0.9, area: North",
            "0.9, area: South",
            r"S1 \(Tank\) stores heat, but area 'South' has no",
        ),
        ("efficiency: 0.9", "efficiency: 0", "store S1.*charge_efficiency is 0, but must be"),
        ("efficiency: 0.9", "efficiency: 95", "For 95%, give 0.95"),
        ("initial: 10", "initial: 10, standing_loss: 1", "standing_loss is 1, but must be"),
        ("initial: 10", "initial: 10, standing_loss: -0.1", "standing_loss is -0.1"),
        ("initial: 10", "initial: 41", "store S1.*initial is 41, but the level must be"),
        ("initial: 10", "initial: 10, min: 5, final: 4", "final is 4, but the level must be"),
        ("initial: 10", "initial: 10, min: 50", "min is 50, above capacity"),
        ("charge_max: 8", "charge_max: -8", "charge_max is -8"),
        ("initial: 10", "initial: 10, final: 24.5", "S1.*24.5 MWh cannot be reached.* 0 to 24.4 "),
        ("initial: 10", "initial: 40, final: 21", "21 MWh cannot be reached.* 22 to 40 "),
        ("initial: 10", "initial: 30, min: 30, standing_loss: 0.5", "under min in period 1"),
        ("initial: 10", "initial: 10, Pmin: 5", "unknown key 'Pmin'"),
        ("initial: 10", "initial: 10, soc_min: 0.2", "counts a store's level in MWh"),
        ("[[2e-5]]", "[[2e-5, 0], [0, 2e-5]]", "area 'South': losses: quadratic has size 2, but"),
        ("[[2e-5]]", "[[5e-3]]", "area 'South': losses: .* seems to be per unit"),
    ],
)
def test_bad_input_is_refused_with_its_place(write, old, new, message):
    with pytest.raises(InputError, match=message):
        load_case(edited(write, old, new))


STORE = "{carrier: power, capacity: 9, initial: 0, charge_max: 1, discharge_max: 1}"
UNIT = "power_units: [{min: 0, max: 9}]"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"demand: {{power: 5}}\n{UNIT}\nstores: [{STORE}]", "S1.*a store needs a day"),
        ("demand: {power: 5}\npower_units: [{min: 0, max: 9, area: 1}]", "P1.*has no areas"),
        (f"demand: {{power: 5}}\n{UNIT}\nties: [{{from: 1, to: 2, limit: 1}}]", "has no areas"),
        (f"areas: [{'{}, ' * 501}]\n{UNIT}", "areas has 501 entries, more than the limit"),
        (f"tie_lines: [{'{}, ' * 2001}]\n{UNIT}", "tie_lines has 2,001 entries"),
        (f"stores: [{'{}, ' * 501}]\n{UNIT}", "stores has 501 entries"),
    ],
    ids=range(6),
)
def test_bad_cases_of_other_shapes(write, text, message):
    with pytest.raises(InputError, match=message):
        load_case(write("bad.yaml", text))


def test_a_final_level_that_is_just_reached_is_read(write):
    [store] = load_case(edited(write, "initial: 10", "initial: 10, final: 24.4")).system.stores
    assert store.final == 24.4


@pytest.mark.parametrize("way", SAVERS)
def test_tables_as_people_save_them(way):
    folder = saved("csv")
    for name in ("demand", "power_units", "tie_lines", "stores", "losses", "hourly"):
        path = folder / f"{name}.csv"
        path.write_bytes(SAVERS[way](rows_of(path)))
    assert load_case(folder).system == PLANT


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("demand", "hour,North (MW),South,North (MWth)\n1,50,70,20\n2,60,80,25\nTotal,110,150,45"),
        ("demand", "hour,North power,Heat of area North,Load South\n1,50,20,70\n2,60,25,80"),
        ("demand", "hour,1,2\nNorth,50,60\nSouth,70,80\nNorth heat,20,25"),
        ("demand", "area,1,2\nNorth,50,60\nSouth,70,80\nNorth heat,20,25"),
        (
            "demand",
            "zone,hour,load,heat\nNorth,1,50,20\n,2,60,25\nSouth,1,70,\n,2,80,\nTotal,,260,",
        ),
        (
            "demand",
            "hour,area,power,heat\n1,North,50,20\n1,South,70,0\n2,North,60,25\n2,South,80,0",
        ),
        ("losses", "area\nNorth,4e-5,1e-5\n,1e-5,3e-5\n,B00,0.5\nSouth,2e-5\n,B0,0.001"),
        (
            "losses",
            "area,,P1,P2,P3\nNorth,P1,4e-5,0,1e-5\nSouth,P2,0,2e-5,0\nNorth,P3,1e-5,-,3e-5\n"
            "South,B0,,0.001,\nNorth,B00,,0.5,",
        ),
        ("tie_lines", "No.,From area,To area,Capacity (MW),Cost ($/MWh)\n1,North,South,30,0.8"),
        ("hourly", "line,hour,limit\nL1,1,30\n,2,10"),
        (
            "stores",
            "store,Tank\ncarrier,heat\narea,North\nEmax,40\nE0,10\ncharge rate,8\n"
            "discharge rate,9\ncharging efficiency,0.9",
        ),
        (
            "power_units",
            "unit,area,min,max,linear\nG1,North,0,90,20\nG2,South,0,99,31\nG3,North,5,40,25\n"
            "Total North,North,5,130,",
        ),
    ],
)
def test_other_layouts(write, name, text):
    system = load_case(with_table(write, name, text)).system
    assert (system.fingerprint, system.names) == (PLANT.fingerprint, {"S1": "Tank"})


def test_a_table_of_areas_gives_what_holds_all_day(write):
    folder = with_table(write, "demand", "hour,North,South\n1,50,70\n2,60,80")
    write("copy/areas.csv", "name,heat\nSouth,0\nNorth,20")
    south, north = load_case(folder).system.areas
    assert (south.name, north.demand) == ("South", Demand((50, 60), 20))
    write("copy/areas.csv", "name,power,heat\nNorth,50,20")
    with pytest.raises(InputError, match=r"power demand of 'North' is in areas\.csv, row 2 too"):
        load_case(folder)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("demand", "hour,power\n1,50\n2,60", "the case has no areas"),
        ("demand", "hour,North,Suth\n1,50,70\n2,60,80", "unknown key 'Suth'"),
        ("demand", "hour,North,North load\n1,50,70\n2,60,80", "2 columns give the power demand"),
        ("demand", "hour,North,South,heat\n1,50,70,2\n2,60,80,2", "no other demand"),
        ("demand", "hour,North (kW),South (kW)\n1,50,70\n2,60,80", r"North \(kW\)"),
        ("demand", "hour,North,South\n1,50,70\n2,60,", "power of period 2 must be a number"),
        ("demand", "area,hour,power\nNorth,1,5\nNorth,2,6\nSouth,1,7", "row 4: the periods differ"),
        ("demand", "area,power\nNorth,5\nNorth,6\nSouth,7", "only one row .* for an area"),
        ("losses", "term,P1,P2,P3\nlinear,0.01,0,0", "need a column `area`"),
        ("losses", "area,term,P1,P2,P3\nNorth,linear,0.01,0.02,0", "row 2: .* not of this area"),
        ("losses", "area,term,P1,P2\nNorth,linear,0.01,", "each of its generators once: P1, P3"),
        ("losses", "area,term,P1,P2,P3\nEast,linear,0.01,,", "row 2: no .* has the area 'East'"),
        ("losses", "area,\nNorth,4e-5\n,1e-5,2", "area 'North': .* needs 2 of 2"),
        ("losses", "area\nNorth,4e-5", "no row of numbers"),
        ("losses", "area,\nSouth,2e-5\n0.5,", "row 3: '0.5' stands alone"),
        ("tie_lines", "from,to\nNorth,South", "row 1: no column is limit"),
        (
            "hourly",
            "unit,period,price\nP1,1,30\nP1,2,10",
            "has no price. It has min, max, .*linear",
        ),
        ("power_units", "zone,min,max\nNorth,0,90\nSouth,0,99", "call it `area`"),
    ],
)
def test_bad_tables_are_refused(write, name, text, message):
    with pytest.raises(InputError, match=message):
        load_case(with_table(write, name, text))


def test_many_lines_of_heat_do_not_turn_their_table():
    lines = tuple(TieLine("North", "South", (k, 9), (1, k), "heat") for k in range(2, 9))
    system = replace(PLANT, tie_lines=lines)
    assert load_case(saved("csv", system)).system == system


def test_each_areas_losses_may_be_per_unit(write):
    per_unit = ("[[2e-5]]", "[[2e-3]]")
    own = edited(write, *per_unit, "linear: [0.001]", "linear: [0.001], base: 100")
    assert load_case(own).system.fingerprint == PLANT.fingerprint
    path = edited(write, *per_unit, "[[4e-5, 1e-5], [1e-5, 3e-5]]", "[[4e-3, 1e-3], [1e-3, 3e-3]]")
    north, south = (x.losses for x in open_case(path, ["case.losses.base=100"]).system.areas)
    assert (north, south) == (replace(PLANT.areas[0].losses, constant=50), PLANT.areas[1].losses)


@pytest.mark.parametrize("form", FORMS)
def test_high_losses_of_an_area_come_back(write, form):
    path = edited(write, "[[2e-5]]", "[[3e-3]], base: 1")
    assert load_case(export_case(path, FORMS[form])).system.areas[1].losses.quadratic == ((3e-3,),)


def test_overrides_edit_areas_lines_and_stores(write):
    overrides = [
        "case.areas.1.demand.power.1=85",
        "case.areas.0.losses.constant=2",
        "case.tie_lines.0.from=South",
        "case.tie_lines.0.to=North",
        "case.tie_lines.0.price.1=3",
        "case.stores.0.capacity=55",
        "case.power_units.0.max=91",
    ]
    system = open_case(edited(write), overrides).system
    assert system.tie_lines == (TieLine("South", "North", (30, 10), (0.8, 3)),)
    assert (system.demand.power, system.areas[0].losses.constant) == ((120, 145), 2)
    assert system.stores == (replace(PLANT.stores[0], capacity=55),)


@pytest.mark.parametrize("key", ["demand.power", "demand.power.0", "losses.constant"])
def test_an_override_of_the_whole_says_how_to_give_it_for_an_area(write, key):
    for case in ("ma10", edited(write)):
        with pytest.raises(InputError, match=f"case.areas.0.{key}=…"):
            open_case(case, [f"case.{key}=5"])


def test_an_unedited_case_with_areas_has_no_parameter():
    [configuration] = build_grid(["case=ma40"]).plans
    assert not [key for key in configuration.parameters if key.startswith("case")]


def test_a_swept_area_is_one_setting_and_still_the_built_in_case():
    grid = build_grid(["case=ma40", "case.areas.0.demand.power=1500,1575"])
    for (configuration, plan), demand in zip(grid.plans.items(), (1500, 1575), strict=True):
        shown = {k: x for k, x in configuration.parameters.items() if k.startswith("case.")}
        assert shown == {"case.areas.0.demand.power": demand}
        assert is_built_in(configuration, plan.system)
        assert not is_built_in(configuration, replace(plan.system, tie_lines=()))


def test_the_description(write):
    assert describe_case(load_case(edited(write))) == [
        "plant: 3 power units, 0 CHP units, 1 boiler; 2 areas, 1 tie line, 1 store; demand 120 to "
        "140 MW and 20 to 25 MWth in 2 periods; with transmission losses, no zones, no ramps, "
        "no emissions, with hourly data."
    ]
    assert len(describe_case(load_case("town"))) == 1
    leaky = replace(PLANT.stores[0], standing_loss=0.4)
    _, *warnings = describe_case(Case("x", replace(PLANT, tie_lines=(), stores=(leaky,))))
    assert "reaches area 'North', 'South'" in warnings[0] and "S1 (Tank) loses 10%" in warnings[1]
