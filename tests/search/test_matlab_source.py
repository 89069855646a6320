"""What is read from a MATLAB function's text. `tests/system/test_matlab.py` runs Octave."""

import pytest

from chped_dist.config.own_code import Sources, matlab_sources, own_package
from chped_dist.search.matlab.source import arguments_of, as_run, used_files, with_notes

USUAL = ["N", "T", "lb", "ub", "dim", "fobj"]


@pytest.mark.parametrize(
    "text",
    [
        b"function [a,b]=f(N,T,lb,ub,dim,fobj)\n",
        b"\xef\xbb\xbf% function g(x)\r\n\r\nfunction f(N, T, ... more\r\n lb, ub, dim, fobj)",
        b"%{\nfunction g(x)\n%}\n% \xb5\xe7\x85\rfunction [a ...\r b]=f (N,T,lb,ub,dim,fobj) %(x)",
    ],
)
def test_the_arguments_are_found_behind_any_comment(text):
    assert arguments_of("f.m", text) == USUAL


def test_only_calls_that_set_a_seed_or_close_all_files_are_turned_off():
    kept = b"rand(3); s = rand('state'); my.rand('seed', 1); grand('seed', 1); fclose(allowed);"
    kept += b"clear global x; clear allowed"
    assert as_run(kept) == kept
    assert as_run(b"randn ('seed', 1); fclose all") == b"chped_ignore ('seed', 1); chped_ignore all"


def test_only_prints_that_join_strings_are_turned_off():
    kept = b"""disp("a"); x = 1 + "b"; fprintf(id, "+%d", k); my.disp("a" + k); disp('"a" + k')"""
    assert as_run(kept) == kept
    assert as_run(b'disp("a" + k); x = f(k)') == b'chped_ignore(@() "a" + k); x = f(k)'


def test_notes_follow_the_functions_own_assignments_and_keep_the_lines():
    text = (
        "function f(N, T)\nN = max(1, ...\n 2) % N = 1\nif a, [T, b] = g; end\n"
        "s.N = 1; N == 2; disp('it''s; N = 3;'); h(1, N=4)\nfunction g(N)\nN = 5;\n"
    )
    noted = text.replace(" 2) %", " 2); chped_note('N', N) %")
    noted = noted.replace("= g;", "= g; chped_note('T', T);")
    assert with_notes(text.encode(), {"N": "N", "T": "T"}) == noted.encode()


def test_a_helper_is_used_if_code_names_it():
    files = {"f.m": b"g(1) % see main", "g.m": b"h", "h.m": b"f", "main.m": b"f"}
    assert used_files("f.m", files) == ["f.m", "g.m", "h.m"]


NEEDED = ["f.m", "g.m", "private/h.m", "+tools/+inner/k.m"]
UNRELATED = ["unpublished.m", "private/other.m", "+more/k.m"]


@pytest.mark.parametrize(
    ("line", "takes_all"),
    [
        ("feval(fhd, 1); feval('g', 1); feval(@g); disp('eval(1)') % unpublished", False),
        ("feval(['F' num2str(1)])", True),
        ("name = sprintf('F%d', 1); feval(name)", True),
        ("step = str2func(fhd)", True),
    ],
)
def test_the_source_is_what_the_function_can_call(write, tmp_path, line, takes_all):
    for name in [*NEEDED, *UNRELATED, "f (copy).m", "notes.txt", "sweeps/code/f.m"]:
        write(f"own/{name}", "function g\nh(tools.inner.k)\n")
    write("own/f.m", f"function f(fhd)\ng\n{line}\n")
    sources = matlab_sources("own/f.m", [tmp_path])
    assert sorted(sources.files) == sorted(NEEDED + UNRELATED if takes_all else NEEDED)


def test_a_stored_copy_keeps_all_its_files(write, tmp_path):
    files = {"f.m": b"function f\n", "unrelated.m": b"function unrelated\n"}
    digest = Sources(tmp_path, files).digest
    for name, text in files.items():
        write(f"code/{digest}/{name}", text.decode())
    assert matlab_sources("f.m", [tmp_path / "code" / digest]).digest == digest


def test_our_side_travels_to_the_nodes():
    assert "chped_dist/search/matlab/chped_serve.m" in own_package().files


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("seed=0", "algorithm.file needs a value"),
        ("algorithm.file=g.m", "there is no file"),
        ("algorithm.file=3", "must name a MATLAB file"),
        ("algorithm.file=my-f.m", "MATLAB cannot call my-f.m"),
        ("algorithm.file=main.m", "not the script that calls it"),
        ("algorithm.file=main.m", "main.m, line 6: the file does not start with a function"),
        ("algorithm.file=vague.m", "does not say what to give as a, b"),
        ("algorithm.file=f.m algorithm.iterations=5", "limited by evaluations"),
        ("algorithm.file=f.m algorithm.program=absent", "no such program"),
        ("algorithm.file=f.m", "needs GNU Octave"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused(chped, write, tmp_path, monkeypatch, override, cause):
    for name in ("f.m", "my-f.m"):
        write(name, "function f(N, T, lb, ub, dim, fobj)\n")
    write("vague.m", "function vague(N, T, a, b, dim, fobj)\n")
    write("main.m", "% a\r\n%{\r\nb\r\n%}\r\n\r\nclear all\r\n")
    monkeypatch.setenv("PATH", str(tmp_path))
    code, _, error = chped("sweep", "algorithm=matlab", *override.split(), "--out", "out")
    assert code == 2
    assert cause in error
    assert not (tmp_path / "out").exists()
