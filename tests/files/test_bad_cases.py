"""A bad case is refused with its file, unit and field, and never with a traceback."""

import contextlib
import random
import zipfile

import pytest
from saved_files import save_workbook

from chped_dist.api.cases import export_case
from chped_dist.cli.main import main
from chped_dist.files.cases.load import load_case
from chped_dist.model.errors import InputError

START = "demand: {power: 50, heat: 20}\npower_units:\n  - {count: 2, min: 0, max: 40}\n"


def refusal(path):
    with pytest.raises(InputError) as caught:
        load_case(path)
    assert path.name in str(caught.value)
    return str(caught.value)


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ("min: 70, max: 60", "min is 70, above max, which is 60"),
        ("min: 0", "max is missing"),
        ("min: 0, max: .nan", "max: '.nan' is not a finite number"),
        ("min: 0, max: 1e400", "max must be a finite number"),
        ("min: 0, max: 1e12", "max must be a finite number within ±1e+09"),
        ("min: 0, max: yes", "max: 'yes' is not"),
        ("min: 0, max: 1:30", "max: '1:30' is not"),
        ("min: 0, max: '2,350'", "decimal point and no comma"),
        ("min: 0, max: 9,5", "Has a comma split a number?"),
        ("min: 0, max: [9, 8]", "max has 2 entries, but the demand has 1 period"),
        ("min: 0, max: 9, ramp_up: [9]", "ramp_up must be a number, not a list"),
        ("min: 0, max: '${demand.power}'", "max: '${demand.power}' is not"),
        ("min: 0, max: 9, quadratc: 1", "unknown key 'quadratc'. Did you mean quadratic?"),
        ("min: 0, max: 9, a: 1", "'a' is ambiguous"),
        ("min: 0, max: 9, min: 1", "min is repeated"),
        ("min: 0, max: 9, MIN: 1", "min is repeated"),
        ("min: 0, max: 9, count: 0", "count must be a whole number"),
        ("min: 0, max: 9, count: 1.5", "count must be a whole number"),
        ("min: 0, max: 9, count: 1e12", "limit of 10,000"),
        ("min: 0, max: 9, prohibited_zones: [3, 4]", "list of [low, high] pairs"),
        ("min: 0, max: 9, prohibited_zones: [[4, 3]]", "from low to high"),
        ("min: 0, max: 9, prohibited_zones: [[-1, 5], [4, 10]]", "leave nothing of 0 to 9"),
        ("min: 0, max: 90, valve_frequency: 300", "8,594 valve points"),
    ],
)
def test_a_bad_power_unit(tmp_path, fields, message):
    found = refusal(written(tmp_path / "bad.yaml", f"{START}  - {{{fields}}}\n"))
    assert "power_units, unit P3 (line 4)" in found
    assert message in found


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ("[[0, 0], [2, 2], [2, 0], [0, 2]]", "crosses or touches itself at (1, 1)"),
        ("[[0, 0], [4, 0], [4, 4], [2, 0], [0, 4]]", "crosses or touches itself at (2, 0)"),
        ("[[0, 0], [9, 0], [9, 9], [8.9999999, 1e-7]]", "no area"),
        ("[[1, 1], [1, 1]]", "at least 3 different corners, or 2 for a line"),
        ("[]", "at least 3 different corners"),
        ("[[0, 0], [1, 1, 5], [2, 0]]", "entry 2 is not"),
        (str([[i, i * i] for i in range(600)]), "more than the limit"),
    ],
    ids=range(7),
)
def test_a_bad_region(tmp_path, region, message):
    found = refusal(written(tmp_path / "bad.yaml", f"{START}chp_units: [{{region: {region}}}]"))
    assert "chp_units, unit O1 (line 4): region" in found
    assert message in found


ALIAS_BOMB = "k0: &k0 [1]\n" + "".join(
    f"k{n + 1}: &k{n + 1} [{f'*k{n}, ' * 9}]\n" for n in range(12)
)
BAD_FILES = [
    ("yaml", START + "losses: {quadratic: [[0, 0]]}", "quadratic has size 1, but needs size 2"),
    ("yaml", START + "losses: {quadratic: [[0, 0], [0]]}", "losses: quadratic row 2 has size 1"),
    ("yaml", START + "losses: {linear: [0, 0, 0]}", "losses: linear has size 3"),
    ("yaml", START + "losses: {linear: [0, 1.5]}", "from P2 loses at least 1.5 MW"),
    ("yaml", START + "boiler: []", "Did you mean boilers?"),
    ("yaml", START + "demand: {power: 1}", "demand is repeated"),
    ("yaml", START + "boilers: {min: 0, max: 1}", "boilers must be a list"),
    ("yaml", START + "boilers: [{min: 0, max: 1, cubic: 1}]", "unit T1 (line 4): unknown key"),
    ("yaml", START + "boilers: [{count: 9999, min: 0, max: 1}]", "limit of 10,000 units"),
    ("yaml", START + "budget: {hawks: -1}", "budget: hawks must be a whole number"),
    ("yaml", START + "gas_grid: []\nversion: 5", "version '5'"),
    ("yaml", START + 'name: "\\e[2J"', r"printable characters, not '\x1b[2J'"),
    ("yaml", START + "name: !!python/name:os.getcwd", "is not allowed"),
    ("yaml", START + "\t- {}", "line 4 is not valid YAML"),
    ("yaml", f"{START}---\n{START}", "2 YAML documents"),
    ("yaml", START.replace("power: 50, ", ""), "demand.power is missing"),
    ("yaml", f"{START}name: Котлы".encode("cp1251"), "Save the file as UTF-8"),
    ("yaml", "demand: {power: 1}", "there is no unit"),
    ("yaml", "- 1", "expected `key: value` pairs, not a list"),
    ("yaml", " \n", "it is empty"),
    ("yaml", bytes(range(256)), "not a text file"),
    ("yaml", "name: &loop [*loop]", "alias *loop"),
    ("yaml", ALIAS_BOMB, "aliases expanded"),
    ("yaml", "name: " + "[" * 30 + "]" * 30, "nesting"),
    ("yaml", "[" * 100_000, "nesting"),
    ("yaml", START + "  - {min: 0, max: 1}\n" * 10_000, "limit of 10,000 units"),
    ("json", "[" * 100_000, "nesting"),
    ("json", '{"boilers": [' + "{}," * 30_000 + "{}]}", "limit of 10,000 units"),
    ("json", '{"boilers": [{"min": 0, "max": NaN}]}', "unit T1: max: 'NaN'"),
    ("json", '{"boilers": [{"min": 0, "min": 1}]}', "unit T1: min is repeated"),
    ("json", '{"boilers": [{"min": true}]}', "min must be a number"),
    ("json", '{"boilers": [],\n}', "line 2, column 1 is not valid JSON"),
    ("csv", "min,max\n0,1\n", "power units or boilers"),
    ("xlsx", "min,max\n0,1\n", "not an .xlsx workbook"),
    ("xlsx", b"PK\x03\x04 torn", "not a workbook that can be read"),
]


@pytest.mark.parametrize(("form", "content", "message"), BAD_FILES, ids=[f[2] for f in BAD_FILES])
def test_a_bad_file(tmp_path, form, content, message):
    assert message in refusal(written(tmp_path / f"bad.{form}", content))


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("boilers", "min,max\n0,9\n\n9,1", "unit T2 (boilers.csv, row 4): min is 9, above max"),
        ("boilers", "count,min,max\n3,0,9\n1,0,NaN", "unit T4 (boilers.csv, row 3): max: 'NaN'"),
        ("boilers", "min,max,a,b,c\n0,9,1,2,3", "boilers.csv, row 1: 'a' is ambiguous"),
        ("boilers", "Our boilers\na,b,c\n1,2,3", "boilers.csv, row 2: 'a' is ambiguous"),
        ("boilers", "min,max (kW)\n0,9", "unknown key 'max (kW)'"),
        ("boilers", "min,max,Max\n0,9,9", "max is repeated"),
        ("boilers", "0,9\n0,8", "no header"),
        ("boilers", "min,max\n0,9,5", "column 3 has a value but no heading"),
        ("boilers", "min;max\n0,5;2.695", "'2.695' could be 2695 or 2.695"),
        ("boilers", "min\tmax\n0\t2,695", "'2,695' could be 2695 or 2.695"),
        ("boilers", 'min,max\n0,"9\n0,8', "line 2 is not CSV"),
        ("boiler", "min,max\n0,9", "unknown table 'boiler'. Did you mean boilers?"),
        ("demand", "power,heat\n1,2\n3,4", "row 3: there must be only one row"),
        ("chp_units", "region\n(0 0) (1 1) 2 (2 0)", "is not a list of pairs"),
        ("chp_units", 'region\n"[[0, 0], [1,200, 5], [2, 0]]"', "is not a list of pairs"),
        ("demand", 'power\n"2,350"', "could be 2350 or 2.350"),
        ("losses", "term,P1,O1\nP1,0,0\nO1,0,0", "has size 2, but needs size 3"),
        ("losses", "term,P1,O1,O2\nP1,0,0,0\nO1,,0,0", "row 3: O1 has no value under P1"),
        ("losses", "term,P1,P2,O1\nlinear,0,0,0", "the header must name each power unit"),
    ],
)
def test_a_bad_table(tmp_path, table, text, message):
    folder = export_case("chp4", tmp_path / "plant")
    written(folder / f"{table}.csv", text)
    assert message in refusal(folder)


def test_a_bad_cell_of_a_workbook_exits_with_2(tmp_path, capsys):
    boilers = [["min", "max"], [0, True]]
    path = save_workbook(tmp_path / "a.xlsx", demand=[["heat"], [5]], boilers=boilers)
    assert main(["cases", str(path)]) == 2
    assert "a.xlsx: boilers, unit T1 (sheet boilers, row 2): max: 'True'" in capsys.readouterr().err


def test_files_beyond_the_size_limit(tmp_path):
    assert "20 MB" in refusal(written(tmp_path / "big.yaml", "#" * 20_000_001))
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", b" " * 61_000_000, compresslevel=1)
    assert "unpacks to more than" in refusal(tmp_path / "big.xlsx")


@pytest.mark.parametrize("between", [",", " ", "\n"])
def test_a_table_beyond_the_limit_of_cells(tmp_path, between):
    assert "2,000,000 cells" in refusal(written(tmp_path / "big.csv", f"1{between}" * 2_000_002))


@pytest.mark.parametrize("between", [",", " "])
def test_the_end_of_a_very_long_line_is_read_too(tmp_path, between):
    text = f"Pmin{between}Pmax{between}linear\n0{between}9{between}{' ' * 60_000}x\n"
    assert "'x' is not a finite number" in refusal(written(tmp_path / "units.txt", text))


def test_a_missing_file_and_a_folder_without_tables(tmp_path):
    assert "is not a file" in refusal(tmp_path / "absent.yaml")
    assert "holds no case" in refusal(tmp_path)


@pytest.mark.parametrize("name", ["a.yaml", "a.json", "a"])
def test_damage_gives_a_message_or_a_sound_system(tmp_path, name):
    rng = random.Random(0)
    path = export_case("chp7", tmp_path / name)
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    loaded = 0
    for _ in range(200):
        file = rng.choice(files)
        whole = file.read_bytes()
        at = rng.randrange(len(whole))
        junk = bytes(rng.choices(b",;.\n\t []{}\"'-e9#&*:\xff", k=rng.randrange(3)))
        file.write_bytes(whole[:at] + junk + whole[at + rng.randrange(6) :])
        with contextlib.suppress(InputError):
            lower, upper = load_case(path).system.box
            assert (lower <= upper).all()
            loaded += 1
        file.write_bytes(whole)
    assert 0 < loaded < 200
