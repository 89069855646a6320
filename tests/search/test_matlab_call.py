"""The call that is read from a MATLAB function's names. No test here starts Octave."""

import random

import pytest

from chped_dist.model.errors import InputError
from chped_dist.results.upgrade import adapter_revision
from chped_dist.search.matlab.algorithm import Matlab
from chped_dist.search.matlab.call import call_of

USUAL = "N T lb ub dim fobj"
NAMES = {
    "N": "N NP nPop sizepop pop_size PopNum Particle_Number SearchAgents_no num_wolves",
    "T": "T iter_num Max_Gen MaxIt MaxFEs max_nfes num_iterations maxCycle Gmax MaxFunEvals",
    "lb": "lb Xmin VRmin Pmin down low lower_bound VarMin popmin xl min_x",
    "ub": "ub Xmax VRmax Pmax up high upper_bound VarMax popmax xu max_x",
    "dim": "dim D nd nvars Dimension num_variables problem_size",
    "fobj": "fobj f fhd CostFunction fitnessfcn objf func_handle",
}
YARPIZ = (
    "f = problem.CostFunction; x = unifrnd(problem.VarMin, problem.VarMax, 1, problem.nVar);\n"
    "params.seen = 0; g(params.nPop, params.T, params.MaxIt, params.w, params.seen) % params.c"
)


def files(names, body=""):
    return {"f.m": f"function [a, b] = f({', '.join(names.split())})\n{body}\nend\n".encode()}


def call(names, body="", **options):
    return call_of("f.m", files(names, body), options)


def test_known_names_are_matched_in_any_order():
    rng = random.Random(0)
    for _ in range(500):
        roles = rng.sample(list(NAMES), rng.choice([6, 6, 5]))
        if {"lb", "ub", "fobj"} <= {*roles}:
            names = " ".join(rng.choice(NAMES[role].split()) for role in roles)
            assert call(names).arguments == tuple(roles), names


@pytest.mark.parametrize("name", ["a", "M", "c", "Vmax", "maxPop", "runs", "limit", "varargin"])
@pytest.mark.parametrize("place", range(5))
def test_no_argument_is_known_by_its_place(name, place):
    names = USUAL.split()
    names[place] = name
    with pytest.raises(InputError, match=f"does not say what to give as {name}"):
        call(" ".join(names))


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("pop M c d dim fobj", "give as M, c, d"),
        ("fobj lb ub dim N M", "give as M"),
        ("N Max_iter MaxFEs lb ub dim fobj", "both Max_iter and MaxFEs could be its T"),
        ("n T lb ub N fobj", "both n and N"),
        ("N T dim fobj", "no name says lb or ub"),
        ("", "no name says lb or ub or fobj"),
    ],
)
def test_a_doubt_is_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        call(names)


@pytest.mark.parametrize(
    ("names", "options", "arguments"),
    [
        (f"{USUAL} F MaxFEs", {}, USUAL),
        (f"{USUAL} F CR", {"CR": 0.5}, f"{USUAL} [] 0.5"),
        ("fobj F lb ub NP T", {"F": 0.5}, "fobj 0.5 lb ub N T"),
        ("N T MaxIt lb ub fobj", {"T": 90}, "N 90 T lb ub fobj"),
        ("NP T lb ub n fobj", {}, USUAL),
        ("~ T lb ub ~ fobj", {}, "[] T lb ub [] fobj"),
        (f"{USUAL} fhd", {}, f"{USUAL} fobj"),
        ("fhd D MaxFEs Xmin Xmax varargin", {}, "fobj dim T lb ub 1"),
        ("fhd func_num D N T Xmin Xmax", {"func_num": 3}, "fobj 3 dim N T lb ub"),
    ],
)
def test_other_arguments_get_an_option_or_nothing(names, options, arguments):
    assert call(names, **options).arguments == tuple(arguments.split())


def test_structs_get_the_fields_that_the_code_reads():
    assert call("problem params", YARPIZ, w=0.5, params={"T": 9}).arguments == (
        "struct('CostFunction', {fobj}, 'VarMin', {lb}, 'VarMax', {ub}, 'nVar', {dim})",
        "struct('nPop', {N}, 'T', {9}, 'MaxIt', {T}, 'w', {0.5})",
    )
    with pytest.raises(InputError, match=r"reads params\.w\..*algorithm\.options\.w=VALUE"):
        call("problem params", YARPIZ, T=9)
    with pytest.raises(InputError, match="no argument c "):
        call("problem params", YARPIZ, T=9, w=1, c=2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"alfa": 1}, "no argument alfa.*alpha"),
        ({"N": 1}, "no argument N for algorithm.options"),
        ({"alpha": {"x');exit;%": 1}}, "not a valid name in MATLAB"),
        ({"alpha": 1, "alpha.x": 2}, "given twice"),
    ],
)
def test_a_wrong_option_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        call(f"{USUAL} alpha", **options)


@pytest.mark.parametrize(
    ("body", "wants"),
    [
        ("[c, repaired] = fobj(y);", True),
        ("if a, [c x] = fobj(min(y, ub)); end", True),
        ("[c(i), Y(i, :)] = feval(fobj, Y(i, :)', 1);", True),
        ("[p(i).Cost, p(i).Sol] = fobj(p(i).Position);", False),
        ("[c, g] = fobj(x - g);", False),
        ("[c, g] = fobj(x); [c, x] = sort(x); % [c, x] = fobj(x)", False),
        ("move = @deal; [c, x] = move(x, 1);", False),
    ],
)
def test_only_code_that_asks_for_the_position_gets_it(body, wants):
    assert call(USUAL, body).wants_position == wants


@pytest.mark.parametrize(
    ("names", "body", "revision"),
    [
        (USUAL, "[c, i] = min(fobj(x)); if any(x > ub) || lb > ub, end", 1),
        (USUAL, "if lb > ub, end, if x(j) > ub(j), end", 1),
        (USUAL, "[c, x] = fobj(x);", 2),
        ("sizepop iter_num ub lb dim fobj", "", 1),
        ("CostFunction nVar VarMin VarMax MaxIt nPop", "", 1),
        ("N T Pmin Pmax dim fobj", "", 1),
        ("N T Pmax Pmin dim fobj", "", 2),
        ("iter_num sizepop lb ub dim fobj", "", 2),
        (USUAL, "[c, g] = fobj(x);", 2),
        (USUAL, "h = fobj; [c, g] = cellfun(h, x);", 2),
        (USUAL, "if (x(j) > ub), end", 2),
    ],
)
def test_only_functions_that_were_called_wrongly_have_a_new_revision(names, body, revision):
    algorithm = Matlab(file="f.m", files=files(names, body), hawks=5, max_evaluations=50)
    assert adapter_revision(algorithm) == revision


@pytest.mark.parametrize(
    ("names", "options", "arguments"),
    [
        (f"{USUAL} obj_no ArchiveMaxSize", {}, f"{USUAL} 2 40"),
        ("N M_Iter LB UB Dim nRep CostFunction", {}, "N T lb ub dim 40 fobj"),
        ("MaxIt Archive_size GreyWolves_num lb ub fobj", {"Archive_size": 9}, "T 9 N lb ub fobj"),
        ("D M LB UB nPop MaxIt fobj", {}, "dim 2 lb ub N T fobj"),
    ],
)
def test_code_for_a_front_gets_the_number_of_objectives_and_the_size(names, options, arguments):
    assert call_of("f.m", files(names), options, 40).arguments == tuple(arguments.split())


def test_only_a_front_fills_in_those_arguments():
    assert call(f"{USUAL} archive_size").arguments == tuple(USUAL.split())
    with pytest.raises(InputError, match=r"give as nObj.*add objective=front"):
        call(f"nObj {USUAL}")
    with pytest.raises(InputError, match="give as M"):
        call_of("f.m", files("N M lb ub dim fobj"), {}, 40)


@pytest.mark.parametrize(
    ("body", "meant"),
    [
        ("p(i).Cost = fobj(x); C = [p(F{k}).Cost]; out(i, :) = p(i).Cost;", "column"),
        ("p(i).Cost = fobj(x')'; C = [p.Cost];", "row"),
        ("p(i).f = feval(fobj, x); C = vertcat(p.f);", "row"),
        ("z = zeros(nObj, 1); y.Cost = fobj(x);", "column"),
        ("f = fobj(x); F = [F; f];", "row"),
        ("f = fobj(x); F(:, i) = f; X(i, :) = x;", "column"),
        ("p.Cost = fobj(x); out(i, :) = p.Cost;", ""),
        ("f = fobj(x); X = [p.Position]; X(i, :) = x;", ""),
    ],
)
def test_code_shows_whether_it_means_a_row_or_a_column(body, meant):
    assert call(USUAL, body).vector_meant == meant
