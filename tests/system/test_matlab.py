"""MATLAB functions in the real Octave."""

import json
import re
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import drivers
import numpy as np
import psutil
import pytest
from services import wait_for
from stores import CHPED
from sweep_folders import real_folder, study_of

from chped_dist import InputError, load_problem, load_runs, plan_sweep, solve, tracked_runs, tune
from chped_dist.config.grid import build_grid
from chped_dist.report.cautions import cautions
from chped_dist.results.terms import terms_of
from chped_dist.search.algorithm import StartError
from chped_dist.search.run import run

ROOT = Path(__file__).parents[2]
JAYA = f"algorithm.file='{ROOT / 'examples/matlab/Jaya.m'}'"
SMALL = ("case=chp7", "algorithm=matlab", "algorithm.hawks=10", "algorithm.max_evaluations=1003")
DRAW = "lb + rand(1, dim) .* (ub - lb)"
SEARCH = f"for k = 1:N * T, fobj({DRAW}); end"


@pytest.fixture
def function(write):
    """Write a function whose body starts on line 2, and return the override that names it."""

    def write_function(body, further="", path="own/f.m"):
        head = f"function [a, b] = {Path(path).stem}(N, T, lb, ub, dim, fobj{further})"
        write(path, f"{head}\n{body}\nend\n")
        return f"algorithm.file='{path}'"

    return write_function


@pytest.fixture
def log(tmp_path, write):
    """MATLAB's `note(…)` writes a line of numbers; `log()` reads those of the latest process."""
    file = tmp_path / "log"
    write(
        "own/note.m",
        f"function note(varargin)\nid = fopen('{file}', 'a');\n"
        "fprintf(id, '%.17g ', getpid, varargin{:}); fprintf(id, '\\n'); fclose(id);\nend\n",
    )

    def read():
        lines = [list(map(float, line.split())) for line in file.read_text().splitlines()]
        return [line[1:] for line in lines if line[0] == lines[-1][0]]

    return read


def test_the_result_is_the_best_of_exactly_the_budget_whatever_is_claimed(function, log):
    body = f"a = -1; b = lb;\nfor k = 1:N * T, [c, x] = fobj({DRAW}); note(c, x); end"
    found = solve(*SMALL, function(body), "algorithm.timeout=3600")
    seen = np.array(log()[:1002])  # it may be ended before it notes the last
    assert found.evaluations == 1003
    assert len(log()) in (1002, 1003)
    best = seen[seen[:, 0].argmin()]
    assert found.feasible
    assert found.cost == pytest.approx(best[0], abs=1e-6)
    assert list(found.dispatch.values()) == best[1:].tolist()
    so_far = np.minimum.accumulate(seen[:, 0])[np.minimum(found.curve.evaluations, 1002) - 1]
    assert found.curve.costs == pytest.approx(so_far, abs=1e-6)


@pytest.mark.parametrize(
    ("body", "length"),
    [
        (SEARCH, 101),
        (f"for k = 1:N + 3 * N * T, fobj({DRAW}); end", 34),
        (f"for k = 1:N * (T - 1), fobj({DRAW}); end", 102),
        (f"for k = 1:N * ceil(T / N), fobj({DRAW}); end", 1003),
        (f"assert(T >= N); for k = 1:T, fobj({DRAW}); end", 1003),
        (f"for k = 1:2 * T, fobj({DRAW}); end", 502),
        (f"for k = 1:2 * N * ceil(T / N), fobj({DRAW}); end", 502),
        (f"for k = 1:N + 25 * N * ceil((T - N) / (25 * N)), fobj({DRAW}); end", 1003),
        (f"for k = 1:N + 13 * N * T, fobj({DRAW}); end", 8),
    ],
)
def test_the_schedule_fits_the_budget(function, log, body, length):
    assert solve(*SMALL, function(f"note(N, T);\n{body}")).evaluations == 1003
    assert log() == [[10, length]]


def test_the_trials_end_once_each_iteration_makes_as_many_evaluations(function, tmp_path):
    file = tmp_path / "lengths"
    body = f"id = fopen('{file}', 'a'); fprintf(id, '%d ', T); fclose(id);\n"
    body += "for t = 1:T, fobj(lb + rand(N, dim) .* (ub - lb)); end"
    solve(*SMALL[:3], "algorithm.max_evaluations=50000", function(body))
    assert file.read_text().split() == ["4", "5", "20", "20", "5000"]  # 20 again, with another N


@pytest.mark.parametrize("loop", ["for k = 1:7", "while true"])
def test_a_function_that_ignores_its_length_gets_the_budget(function, loop):
    assert solve(*SMALL, function(f"{loop}, fobj({DRAW}); end")).evaluations == 1003


def test_the_seed_decides_a_run_though_the_code_seeds_itself(function):
    seeding = "rng('shuffle'); rand('seed', sum(100 * clock)); randn('state', 0); fclose('all');"
    draw = "lb + mod(rand(1, dim) + randn + rande + randg(2) + randi(9) / 9, 1) .* (ub - lb)"
    file = function(f"{seeding}\nfor k = 1:N * T, fobj({draw}); end")
    costs = [solve(*SMALL, file, f"seed={seed}").cost for seed in (0, 1, 2, 0)]
    assert costs[0] == costs[3]
    assert len(set(costs)) == 3


@pytest.mark.parametrize("hawks", [10, 9])  # chp7 has nine outputs
def test_rows_columns_and_matrices_give_one_result(function, hawks):
    bodies = [
        "for i = 1:N, [c(i, 1), X(i, :)] = fobj(X(i, :)); end",
        "for i = 1:N, [c(i, 1), x] = fobj(X(i, :)'); assert(iscolumn(x)); X(i, :) = x; end",
        "[c, X] = fobj(X);",
        "[c, X] = fobj(X'); c = c'; X = X';",
    ]
    grid = [word.replace("hawks=10", f"hawks={hawks}") for word in SMALL]
    start = "X = lb + rand(N, dim) .* (ub - lb);\nfor t = 1:T\n"
    end = "\nassert(size(c), [N 1]); [~, i] = min(c); X = X(i, :) + randn(N, dim);\nend"
    plain, kept = (
        [solve(*grid, function(start + body + end), *keep).dispatch for body in bodies]
        for keep in (["algorithm.keep_repaired=false"], [])
    )
    assert all(one == plain[0] for one in plain)
    # A kept position has a random route, which the dispatches of one call share.
    assert kept[0] == kept[1] != plain[0] and kept[2] == kept[3] != plain[0]


def test_bounds_come_in_the_form_that_the_code_takes(function, log, capsys):
    problem = load_problem("chp7")
    start = "note(size(lb), lb, ub);\nfor k = 1:N * T\n"
    solve(*SMALL, function(f"{start}x = zeros(dim, 1); x(:) = lb + rand(dim, 1); fobj(x); end"))
    assert log() == [[9, 1, *problem.lower, *problem.upper]]
    scalars = (
        f"{start}x = rand(1, dim); x(1) = ub; [~, x] = fobj(x); assert(abs(x - .5) < .51); end"
    )
    assert solve(*SMALL, function(scalars)).feasible
    assert log() == [[1, 1, 0, 1]]
    assert "each output is scaled" in capsys.readouterr().err


def test_a_column_plus_a_row_is_not_taken_for_a_matrix_of_dispatches(function, log):
    body = "note(size(lb)); for k = 1:N * T, fobj(lb + rand(dim, 1) .* (ub - lb)); end"
    solve(*SMALL, function(body))
    assert log() == [[9, 1]]


def test_code_that_compares_with_one_bound_gets_scalars(function, log):
    body = f"note(lb, ub); for k = 1:N * T, x = {DRAW}; if x(1) > ub, x(1) = ub; end, fobj(x); end"
    solve(*SMALL, function(body))
    assert log() == [[0, 1]]


def walk(N="N", T="T", lb="lb", ub="ub", dim="dim", cost="fobj(X)", draw="rand(", first=""):
    """A search whose result depends on each of the six."""
    return (
        f"{first}\nx = {lb};\nfor t = 1:{T}\n"
        f"X = x + ({draw}{N}, {dim}) - 0.3) .* ({ub} - {lb}) / t;\n"
        f"[~, i] = min({cost}); x = X(i, :);\nend\n"
    )


def test_other_forms_of_a_function_give_the_result_of_the_usual_one(function, write, capsys):
    stream = "s = RandStream('mt19937ar', 'Seed', 7); RandStream.setGlobalStream(s);\n"
    stream += "reset(RandStream.getGlobalStream, 1); [s, r] = RandStream.create('mrg32k3a');"
    forms = {
        "fobj, lb, ub, T, NPop": walk(N="NPop", dim="numel(lb)"),
        "fhd, Dimension, Particle_Number, Max_Gen, VRmin, VRmax, varargin": walk(
            *("Particle_Number", "Max_Gen", "VRmin", "VRmax", "Dimension"),
            cost="feval(fhd, X', varargin{:})",
        ),
        "N, T, lb, ub, dim, fhd, func_num": walk(cost="fhd(X', func_num)"),
        "problem, params": walk(
            *("params.nPop", "params.MaxIt", "problem.VarMin", "problem.VarMax", "problem.nVar"),
            cost="problem.CostFunction(X)",
        ),
        "N, T, lb, ub, dim, fobj": walk(draw="rand(s, ", first=stream),
        "iter_num, sizepop, Pmax, Pmin, nd, f": walk(
            "sizepop", "iter_num", "Pmin", "Pmax", "nd", "f(X)"
        ),
    }
    usual = solve(*SMALL, function(walk())).dispatch
    for arguments, body in forms.items():
        write("own/f.m", f"function f({arguments})\n{body}end\n")
        assert solve(*SMALL, "algorithm.file=own/f.m").dispatch == usual, arguments
    assert (
        "gets iter_num=101, sizepop=10, Pmax=ub, Pmin=lb, nd=9, f=fobj." in capsys.readouterr().err
    )


def test_further_outputs_of_fobj_are_constraints_that_are_met(function, log):
    calls = "[c, g, h] = fobj(ub); [C, G, H] = fobj([lb; ub]); [~, v] = fobj(lb);\n"
    solve(*SMALL, function(f"{calls}note(g, h, size(G), G, H, v);\n{SEARCH}"))
    assert log() == [[0, 0, 2, 1, 0, 0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("body", "own"),
    [
        (walk(first="N = 6; T = 20;"), {"N": 6, "T": 20}),
        (walk(first="N = 2 * N; T = min(T, 30);"), {"N": 20, "T": 30}),
        (walk(N="6", T="20"), {"N": "its own", "T": "its own"}),
        (walk(first="if nargin < 2, N = 6; T = 20; end, N = round(N);"), {}),
        (f"for t = 1:T, for i = 1:N, fobj({DRAW}); end, N = max(4, N - 1); end", {}),
    ],
    ids=["set", "worked out", "ignored", "defaults", "shrinking"],
)
def test_a_run_knows_the_population_and_length_that_were_used(function, body, own):
    [plan] = build_grid([*SMALL, function(body)]).plans.values()
    assert run(plan).own_sizes == own


def test_helpers_of_any_name_or_kind_leave_the_calls_alone(function, write, log):
    write("own/order.m", "function order\nclear all\nend\n")
    write("own/Box.m", "classdef Box\nend\n")
    counter = "function k = dim2\npersistent n\nn(end + 1) = 1;\nk = numel(n);\nend\n"
    write("own/private/dim2.m", counter)
    solve(*SMALL, function(f"order; Box; note(N, dim2); for k = 1:600, fobj({DRAW}); end"))
    assert log() == [[10, 1], [10, 1]]


def test_printing_and_plotting_change_nothing(function):
    noise = "figure; h = plot(1:3); h.Color = 'r'; hold on; y = ylim; y(2); disp(ones(300))\nN\n"
    noise += 'disp("Run " + string(N) + ": " + lb(end)), title(lb + " is " + ub, \'a\', 1);\n'
    noise += 'fprintf("%d of " + ...\n"100\\n", N); disp(string(N))\n'
    assert solve(*SMALL, function(noise + SEARCH)).cost == solve(*SMALL, function(SEARCH)).cost


def test_the_statistics_package_is_there(function):
    body = "for k = 1:N * T, fobj(unifrnd(lb, ub) + random('Normal', 0, 1, 1, dim)); end"
    assert solve(*SMALL, function(body)).feasible


def test_small_toolbox_functions_are_there_unless_the_code_has_its_own(function, write, log):
    file = function(f"note(tansig(1), logsig(2), normr([3 4; 0 0]), normc([0 3; 0 4]));\n{SEARCH}")
    solve(*SMALL, file)
    half = 0.5**0.5
    expected = [2 / (1 + np.exp(-2)) - 1, 1 / (1 + np.exp(-2)), 0.6, half, 0.8, half]
    assert log() == [pytest.approx([*expected, half, half, 0.6, 0.8])]
    write("own/tansig.m", "function y = tansig(x)\ny = 7;\nend\n")
    solve(*SMALL, file)
    assert log()[0][0] == 7


def test_options_and_paths_stay_text(function, log, write):
    text = "é'); exit; $(touch x) %s\"\\n"
    body = "note(a1, isempty(a2), size(a3), a3, opts.on, opts.inner.x, double(opts.text));\n"
    function(body + SEARCH, ", a1, a2, a3, opts")
    folder = Path("own").rename("a b'; $(touch x) é")
    options = {"a1": 0.1, "a3": [[1, 2], [3, 4]], "on": True, "inner": {"x": -2}, "text": text}
    config = {"defaults": ["matlab", "_self_"], "file": f"{folder}/f.m", "options": options}
    write("conf/algorithm/mine.yaml", json.dumps(config))
    solve("case=chp7", "algorithm=mine", *SMALL[2:], config_dir="conf")
    assert log() == [[0.1, 1, 2, 2, 1, 3, 2, 4, 1, -2, *text.encode()]]


@pytest.mark.parametrize(
    ("body", "further", "cause"),
    [
        ("x = [1 2];\nx(3)", "", r"^f\.m, line 3: .*out of bound"),
        ("helper(1)", "", r"^helper\.m, line 2: no luck\.$"),
        ("fobj([1 2])", "", r"^f\.m, line 2: fobj takes dispatches of 9 outputs"),
        ("fobj(1, lb)", "", r"^f\.m, line 2: fobj takes dispatches of 9 outputs"),
        ("fobj(sparse(N, dim))", "", r"^f\.m, line 2: fobj takes a full array of numbers"),
        ("trainlm(1)", "", r"line 2: .*Octave has no such function. Put a file trainlm\.m beside"),
        ("pkg unload statistics; unifrnd(0, 1)", "", "unifrnd only in its statistics package"),
        ("runs + 1", ", runs", r"algorithm\.options\.runs=VALUE"),
        ("a = 1;", "", "without calling fobj"),
        ("disp('goodbye'); exit(3)", "", r"ended inside f\.m.*goodbye"),
    ],
)
def test_an_error_names_its_place_and_remedy(function, write, body, further, cause):
    write("own/helper.m", "function helper(x)\nerror('no luck');\nend\n")
    with pytest.raises(InputError, match=cause):
        solve(*SMALL, function(body, further))


def test_code_that_stops_calling_is_ended(function):
    with pytest.raises(InputError, match=r"did not call fobj for 0\.5 seconds"):
        solve(*SMALL, function("while true, disp(1); end"), "algorithm.timeout=0.5")
    assert not [p for p in psutil.Process().children() if "octave" in p.name()]


def test_a_syntax_error_and_islands_are_refused_before_the_sweep(function, write):
    write("own/unused.m", "function unused\nx = (;\n")
    assert len(plan_sweep(*SMALL, function(SEARCH))) == 1
    with pytest.raises(InputError, match="cannot run as islands"):
        plan_sweep(*SMALL, function(SEARCH), "islands.count=2")
    with pytest.raises(InputError, match=r"f\.m, line 3: syntax error"):
        plan_sweep(*SMALL, function("\nx = 1 +* 2;"))
    with pytest.raises(InputError, match=r"unused\.m, line 2: syntax error"):
        plan_sweep(*SMALL, function("fprintf('%d', unused)"))
    write("own/private/hidden.m", "function hidden\nx = (;\n")
    with pytest.raises(InputError, match=r"private/hidden\.m, line 2: syntax error"):
        plan_sweep(*SMALL, function("hidden"))


def test_the_files_identify_a_run_and_their_place_does_not(function, write):
    def identity(file):
        [configuration] = build_grid([*SMALL, file]).plans
        return configuration.id

    first = identity(function(SEARCH))
    assert identity(function(SEARCH, path="elsewhere/f.m")) == first
    write("own/unrelated.m", "function unrelated\nend\n")
    assert identity(function(SEARCH)) == first
    write("own/rand.m", "function rand\nend\n")
    assert identity(function(SEARCH)) != first


def test_a_function_that_was_called_wrongly_has_a_new_identity(function):
    for call, revision in (("c = fobj(lb)", None), ("[c, g] = fobj(lb)", 2)):
        [configuration] = build_grid([*SMALL, function(call)]).plans
        assert configuration.config.get("adapter_revision") == revision


def test_another_program_is_started_as_matlab_is(write):
    script = '#!/bin/sh\n[ "$1 $2 $#" = "-singleCompThread -batch 3" ] || exit\n'
    script += 'exec octave-cli --norc --eval "$3"\n'
    write("my tools/matlab", script).chmod(0o755)
    found = solve(*SMALL, JAYA, "algorithm.program='my tools/matlab'")
    assert found.cost == solve(*SMALL, JAYA).cost
    write("my tools/matlab", "#!/bin/sh\necho No licence\n")
    with pytest.raises(InputError, match=r"did not start.*No licence"):
        solve(*SMALL, JAYA, "algorithm.program='my tools/matlab'")


def test_only_a_program_that_does_not_start_is_the_fault_of_the_machine(function, write):
    [plan] = build_grid([*SMALL, function("exit(3)")]).plans.values()
    with pytest.raises(InputError, match="ended inside") as ended:
        run(plan)
    assert not isinstance(ended.value, StartError)
    write("unlicensed", "#!/bin/sh\necho No licence\n").chmod(0o755)
    for program in ("./unlicensed", "absent"):
        with pytest.raises(StartError):
            run(replace(plan, algorithm=replace(plan.algorithm, program=program)))


def test_a_sweep_gives_the_same_on_one_worker_and_on_two(function, write, tmp_path, chped):
    """Its functions have helpers of one name, and one of them fails."""
    for name, power in (("f", 1), ("g", 2)):
        function("for k = 1:N * T, fobj(lb + draw(dim) .* (ub - lb)); end", path=f"{name}/{name}.m")
        write(f"{name}/draw.m", f"function x = draw(dim)\nx = rand(1, dim) .^ {power};\nend\n")
    function("error('no luck')", path="h/h.m")
    grid = (*SMALL, "algorithm.file=f/f.m,g/g.m,h/h.m", "seed=0,1")
    alone = [
        solve(*SMALL, f"algorithm.file={n}/{n}.m", f"seed={s}").cost for n in "fg" for s in (0, 1)
    ]
    assert len(set(alone)) == 4
    for workers in (1, 2):
        with drivers.sweep(
            tmp_path, *grid, f"ray.workers={workers}", "--out", f"w{workers}"
        ) as sweep:
            assert sweep.end() == 1
        runs = load_runs(f"w{workers}")
        assert runs.cost[:4].tolist() == alone
        assert runs.evaluations[:4].tolist() == [1003] * 4
        assert runs.error[4:].tolist() == ["h.m, line 2: no luck."] * 2
    assert set(alone) <= set(tracked_runs().cost)
    for name in "fgh":
        shutil.rmtree(name)
    assert "add --trust-code" in "".join(chped("verify", "w1")[1:])
    code, out, error = chped("verify", "w1", "--trust-code")
    assert code == 0
    assert "--trust-code" not in out + error
    assert "add --trust-code" in chped("resume", "w1")[2]


@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_no_octave_outlives_a_kill(function, tmp_path, command):
    file = function(f"fclose(fopen('{tmp_path}/spinning', 'w')); while true, end")
    words = [*CHPED, command, *SMALL, file, "algorithm.timeout=1e6"]
    with drivers.Process(words, tmp_path) as driver:
        wait_for((tmp_path / "spinning").exists)
        [octave] = [p for p in driver.family() if "octave" in p.name()]
        folder = Path(octave.cwd())
        driver.process.kill()
        wait_for(lambda: not driver.family())
        assert not folder.exists()


def test_no_folder_is_left_if_octave_is_killed_just_before_its_run(tmp_path):
    """Ray ends an actor in this order."""
    script = """
import os, psutil
from chped_dist.search.matlab.session import Call, Function
with Function("f.m", (("f.m", b"function f\\nend\\n"),), Call(), None, 1e6).session() as session:
    [octave] = psutil.Process().children()
    print(octave.cwd(), flush=True)
    octave.kill()
    session._interpreter.requests.read()
    os._exit(0)
"""
    with drivers.Process([sys.executable, "-c", script], tmp_path) as child:
        assert child.end() == 0
        assert not Path(child.stdout.strip()).exists()


def test_an_option_is_tuned_and_the_choice_runs_without_the_file(tmp_path):
    shutil.copytree(ROOT / "examples/matlab", "own")
    grid = (*SMALL, "algorithm.file=own/Jaya.m", "algorithm.options.pull=0,1")
    tune(*grid, runs=24, out="tuning", progress=False)
    shutil.rmtree("own")
    found = solve("case=chp7", "algorithm=tuned", config_dir="tuning/conf")
    assert found.cost == solve(*SMALL, JAYA, "algorithm.options.pull=1").cost


def test_the_manual_goes_from_a_file_to_a_report(tmp_path):
    shutil.copytree(ROOT / "examples", "examples")
    block = re.search(r"```sh\n(chped .*?)```", (ROOT / "docs/compare.md").read_text(), re.DOTALL)
    solving, comparing = block[1].splitlines()
    smaller = "case=chp24 algorithm.max_evaluations=1000 seed=0,1 --out sweeps/jaya"
    for line in (solving, f"{comparing} {smaller}"):
        with drivers.Process([*CHPED, *shlex.split(line)[1:]], tmp_path) as command:
            assert command.end() == 0, command.stderr
    page = tmp_path / "sweeps/jaya/report/index.html"
    assert "Equal terms: 1,000 evaluations, a population of 20" in page.read_text(encoding="utf-8")
    assert "This report is about “Jaya”" in page.read_text(encoding="utf-8")
    assert len(load_runs("sweeps/jaya")) == 22


def test_a_function_decides_whether_its_grid_keeps_the_repaired_position(function):
    shutil.copytree(Path(__file__).parents[2] / "examples/own_algorithm", "conf")
    words = "case=chp7", "algorithm=matlab,jaya,ichho,de", "algorithm.max_evaluations=600"
    study = study_of(
        real_folder("s", *words, function(SEARCH), "seed=range(10)", config_dir="conf")
    )
    [case] = study.cases
    assert cautions(study) == [] and case.has_equal_terms
    terms = {terms_of(group.configuration, 0) for group in case.groups}
    assert terms == {(0, 20, "spread", "not kept")}

    unnamed = function("for k = 1:N * T, [c, y] = fobj(lb); end")
    for asking in ([JAYA], [unnamed, "algorithm.keep_repaired=true"]):
        plans = build_grid([*words, *asking], [], "conf").plans
        assert {terms_of(c, 0) for c in plans} == {(0, 20, "sequential", "kept")}


FRONT = ("case=chp5e", "objective=front", *SMALL[1:3], "algorithm.max_evaluations=203")


@pytest.mark.parametrize(
    "evaluation",
    [
        "for i = 1:N, F(i, :) = [1, 1] .* fobj(X(i, :)); end",
        "for i = 1:N, F(i, :) = [1; 1] .* fobj(X(i, :)'); end",
        "[F, g] = fobj(X); assert(size(g), [N, 1]);",
        "F = fobj(X')';",
        "for i = 1:N, [F(i, :), X(i, :)] = fobj(X(i, :)); end",
    ],
)
def test_the_front_is_that_of_all_the_objectives_that_a_function_got(function, log, evaluation):
    draw = "X = lb + rand(N, dim) .* (ub - lb); F = zeros(N, nObj);"
    body = f"for t = 1:T\n{draw}\n{evaluation}\nfor i = 1:N, note(F(i, :)); end\nend"
    found = solve(*FRONT[:-1], "algorithm.max_evaluations=201", function(body, ", nObj"))
    seen = np.array(log()[:200])
    best = [p for p in seen if not ((seen <= p).all(1) & (seen < p).any(1)).any()]
    points = np.array([(point["cost"], point["emission"]) for point in found.front])
    assert found.evaluations == 201 and len(best) > 5
    assert all((points <= p * (1 + 1e-8)).all(1).any() for p in best)
    is_seen = np.isclose(points[:, None], seen, rtol=1e-8).all(2).any(1)
    assert (~is_seen).sum() <= 1  # the last evaluation was not noted


def walk_by(test, first="best = inf(2, 1);"):
    move = "y = x + randn(1, dim) .* (ub - lb) / 9; f = fobj(y);"
    return f"{first} x = lb;\nfor k = 1:N * T\n{move}\nif {test}, x = y; best(:) = f; end\nend"


def test_a_row_is_not_silently_compared_with_a_column(function, capsys):
    solve(*FRONT, function(walk_by("all(f <= best)"), ", nObj"))
    assert "fobj gives [cost; emission]" in capsys.readouterr().err
    # With a row, this weighted distance would become a test of dominance.
    weighted = "max([1; 2] .* f) <= max([1; 2] .* reshape(best, size(f)))"
    solve(*FRONT, function(walk_by(weighted, "best = inf(nObj, 1);"), ", nObj"))
    assert "fobj gives [cost; emission]" in capsys.readouterr().err
    with pytest.raises(InputError, match="does not show which it means"):
        plan_sweep(*FRONT, function(walk_by("max(max(f - best)) < 30"), ", nObj"))


def test_a_function_for_one_objective_is_refused_a_front_before_the_sweep(function):
    with pytest.raises(InputError, match=r"single objective.*fails at Jaya\.m, line 9"):
        plan_sweep(*FRONT, JAYA)
    with pytest.raises(InputError, match="single objective: it runs with a cost alone, and has"):
        plan_sweep(*FRONT, function(walk_by("f < best", "best = inf;").replace("(:)", "")))


def test_the_example_for_fronts_repeats_and_shares_its_terms_with_its_rivals():
    file = JAYA.replace("Jaya", "MOPSO")
    plans = build_grid([*FRONT[:2], "algorithm=matlab,nsga2,ichho", file, FRONT[-1]]).plans
    assert {terms_of(c, 0) for c in plans} == {(0, 100, "spread", "not kept")}
    first, again, other = (solve(*FRONT, file, f"seed={seed}") for seed in (0, 0, 1))
    assert first.front == again.front != other.front
    with pytest.raises(InputError, match="add objective=front"):
        solve(FRONT[0], *FRONT[2:], file)
