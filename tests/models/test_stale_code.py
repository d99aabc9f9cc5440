"""Compiled code is kept, but never used after what it was made from has changed."""

import collections
import enum
import os
import types

import numba
import numpy as np
import pandas as pd
import pytest

import calibkit as ck
from calibkit import jit, kernel_cache

DAY = pd.DataFrame({"precip": [1.0]}, index=pd.date_range("2000", periods=1))


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return lambda: sorted(file for file in tmp_path.rglob("*") if file.is_file())


def new_model(expression, name="m", **known):
    """A new model shares nothing with an earlier one but the disk, as in a new process."""
    scope = {"__name__": "__main__", **known}
    exec(f"def step(state, params, forcing): return state, {expression}", scope)
    declare = ck.bucket_model(parameters={"k": ck.Parameter(0, 1)}, states={}, forcing=["precip"], name=name)
    return declare(scope["step"]), scope


def run(model):
    """Its flow, and whether it was compiled for that."""
    compiled = []
    with jit.before_compiling(lambda: compiled.append(True)):
        return ck.simulate(model, DAY, {"k": 1}).item(), bool(compiled)


def pair_of(n):
    return collections.namedtuple("Pair", "a b" if n == 1 else "b a")


def module_with(n):
    module = types.ModuleType("settings")
    module.inner = types.ModuleType("inner")
    module.inner.value = n
    return module


CHANGING = {
    "a number": ("thing", float),
    "an array": ("thing[1]", lambda n: np.array([0.0, n])),
    "an array within a tuple": ("thing[0][1]", lambda n: (np.array([0.0, n]),)),
    "a helper's constant": ("thing(1.0)", lambda n: eval(f"lambda x: {n} * x")),
    "a helper's closure": ("thing(1.0)", lambda n: lambda x: n * x),
    "a helper's default": ("thing()", lambda n: lambda x=n: x),
    "a jitted helper": ("thing(1.0)", lambda n: numba.njit(lambda x: n * x)),
    "a vectorized helper": ("thing(1.0)", lambda n: numba.vectorize(["f8(f8)"])(lambda x: n * x)),
    "an Enum's value": ("thing.A.value", lambda n: enum.Enum("Kind", {"A": n})),
    "an Enum's member": ("thing.value", lambda n: enum.IntEnum("Kind", {"A": n}).A),
    "the order of a namedtuple's fields": ("thing(1.0, 2.0).a", pair_of),
    "a module's module": ("thing.inner.value", module_with),
}


@pytest.mark.parametrize("what", CHANGING)
def test_a_change_is_noticed_on_disk_and_within_a_process(what, cache):
    expression, make = CHANGING[what]
    model, scope = new_model(expression, thing=make(1))
    assert [run(model), run(model)] == [(1, True), (1, False)]
    assert run(new_model(expression, thing=make(1))[0]) == (1, what == "a vectorized helper")
    assert run(new_model(expression, thing=make(2))[0])[0] == 2
    scope["thing"] = make(2)
    assert run(model)[0] == 2


def test_an_array_that_is_changed_in_place_is_noticed(cache):
    model, scope = new_model("table[0]", table=np.ones(1))
    assert run(model)[0] == 1
    scope["table"][0] = 5
    assert run(model)[0] == 5


@pytest.mark.parametrize("damage", [lambda raw: b"", lambda raw: raw[:999], lambda raw: raw[:5000] + raw[:4999:-1]])
def test_a_damaged_entry_is_mended(cache, damage):
    run(new_model("7.0")[0])
    (file,) = cache()
    file.write_bytes(damage(file.read_bytes()))
    assert [run(new_model("7.0")[0]) for _ in range(2)] == [(7, True), (7, False)]


def test_old_entries_do_not_pile_up(cache):
    run(new_model("0.5", name="forgotten")[0])
    (forgotten,) = cache()
    os.utime(forgotten, (0, 0))
    (stranger := forgotten.with_name("of-another-program.nbc")).touch()
    os.utime(stranger, (0, 0))
    for edit in range(kernel_cache.VERSIONS_KEPT + 2):
        run(new_model(f"{edit}.0")[0])
    assert (len(cache()), forgotten.exists(), stranger.exists()) == (kernel_cache.VERSIONS_KEPT + 1, False, True)
    assert run(new_model(f"{edit - 1}.0")[0]) == (edit - 1, False)


def test_the_shell_says_when_it_compiles(python, short_csv, tmp_path):
    command = f"-m calibkit simulate {short_csv} --model gr4j --param x1=9 --param x2=0 --param x3=9 --param x4=2"
    first, second = (python(*command.split(), NUMBA_CACHE_DIR=tmp_path / "cache") for _ in range(2))
    assert (first.stderr.count("Compiling"), second.stderr.count("Compiling")) == (1, 0)
    assert first.stdout == second.stdout != ""
