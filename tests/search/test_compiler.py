"""Our changes to Numba, which rest on its private names."""

import gc
from typing import NamedTuple

import numba
import numpy as np
import pytest
from llvmlite import binding as llvm

from chped_dist.model.kernels import compiling
from chped_dist.model.kernels.compiler import linking


class Mixed(NamedTuple):
    flag: bool
    values: np.ndarray
    nothing: None
    pair: tuple[int, float]


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    """Makes the same three kernels anew, as another process would, with the cache in tmp_path."""
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)

    def decorate(decorator):
        def in_the_package(function):
            function.__module__ = "chped_dist.model.kernels"
            return decorator(function)

        return in_the_package

    def make():
        @decorate(compiling.inlined)
        def entry_of(mixed, k):
            return mixed.values[k] if mixed.flag else mixed.pair[1]

        @decorate(compiling.internal)
        def add_up(mixed, first):
            total = 0.0
            for k in range(first, mixed.pair[0]):
                total += entry_of(mixed, k)
            mixed.values[-1] = total

        @decorate(compiling.compiled)
        def outer(mixed):
            for flag in (False, True):
                add_up(Mixed(flag, mixed.values[1:], None, (2, 0.25)), 0)
                mixed.values[0] += mixed.values[-1]
            add_up(mixed, 1)
            return entry_of(mixed, 0)

        return outer, add_up, entry_of

    return make


def result_of(outer):
    values = np.array([1.0, 10.0, 100.0, 0.0])
    return outer(Mixed(True, values, None, (3, 0.5))), values.tolist()


def test_each_function_becomes_machine_code_once_and_a_cached_one_brings_its_callees(
    kernels, monkeypatch
):
    translated, emit = [], llvm.TargetMachine.emit_object

    def note(machine, module):
        translated.append([f.name for f in module.functions if not f.is_declaration])
        return emit(machine, module)

    monkeypatch.setattr(llvm.TargetMachine, "emit_object", note)
    outer, add_up, entry_of = kernels()
    assert result_of(outer) == (111.5, [111.5, 10.0, 100.0, 110.0])
    assert len(add_up.signatures) == len(entry_of.signatures) == 1, "not one for each constant"
    [callee], [caller, wrapper] = translated
    assert "add_up" in callee and "outer" in caller
    assert wrapper.startswith(linking._PYTHON_WRAPPER)

    monkeypatch.setattr(linking, "_loaded", set())
    outer, add_up, _ = kernels()
    assert result_of(outer) == (111.5, [111.5, 10.0, 100.0, 110.0])
    assert len(translated) == len(linking._loaded) == 2
    assert not add_up.signatures


def test_a_cache_that_cannot_be_written_only_costs_time(kernels, monkeypatch, tmp_path):
    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path / "deleted")
    assert result_of(kernels()[0])[0] == 111.5


@pytest.mark.parametrize("is_on", [False, True])
def test_compiling_leaves_the_garbage_collector_as_it_was(kernels, is_on):
    (gc.enable if is_on else gc.disable)()
    try:
        result_of(kernels()[0])
        assert gc.isenabled() == is_on
    finally:
        gc.enable()


def test_other_numba_code_is_refused_as_a_caller(kernels):
    outer = kernels()[0]
    with pytest.raises(numba.TypingError, match="Only Python or another kernel can call outer"):
        result_of(numba.njit(lambda mixed: outer(mixed)))
