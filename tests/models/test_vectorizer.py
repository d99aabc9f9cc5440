"""Whatever a step does, sets that run side by side get what plain Python gives for each."""

import math
import random

import numpy as np
import pandas as pd
import pytest

import calibkit as ck

PARAMETERS = {"a": ck.Parameter(0, 6), "b": ck.Parameter(0.5, 3)}
SETS = pd.DataFrame(np.random.default_rng(0).uniform([0, 0.5], [6, 3], (37, 2)), columns=["a", "b"])
CURVE, TABLE = (0.1, 0.4, 0.9, 1.0), np.array([[1.0, 2, 4], [3, 5, 7]])


def model_of(step):
    return ck.bucket_model(parameters=PARAMETERS, states={"s": 1.0}, forcing=["precip"], name="m")(step)


def assert_is_as_in_python(model, data, sets=SETS):
    expected = np.empty((len(data), len(sets)))
    for column, params in enumerate(sets.itertuples(index=False, name=None)):
        state = (1.0,)
        for day, precip in enumerate(data["precip"].tolist()):
            state, expected[day, column] = model(state, params, (precip,))
    in_lanes = ck.simulate(model, data, sets)
    np.testing.assert_allclose(in_lanes, expected, rtol=1e-11, atol=1e-12)
    np.testing.assert_allclose(ck.simulate(model, data, sets.iloc[-1]), expected[:, -1], rtol=1e-11, atol=1e-12)


def sub_steps(state, params, forcing):
    store, flow, steps = state.s, 0.0, math.ceil(forcing.precip / params.b)
    for _ in range(steps):
        store += forcing.precip / steps
        out = min(0.01 * store**params.b, store)
        store, flow = store - out, flow + out
    return (store,), flow


def newton(state, params, forcing):
    """An implicit step of a power-law store."""
    level = target = state.s + forcing.precip
    while True:
        change = (level + params.a * level**params.b - target) / (1 + params.a * params.b * level ** (params.b - 1))
        level = max(level - change, level / 2)
        if abs(change) <= 1e-14 * level:
            return (level + 0.1,), target - level


def nested(state, params, forcing):
    total = 0.0
    for i in range(int(params.a)):
        if i == 2:
            continue
        for j in range(i, int(forcing.precip)):
            if j * params.b > 9:
                break
            if total > 40:
                return state, -total
            total += j // (i + 1) + j % 3
        else:
            total += 0.5
    return (total,), total + state.s


def looked_up(state, params, forcing):
    place = int(params.a + forcing.precip)
    return state, (CURVE[place] if place < 4 else 0.0) + (TABLE[place // 3, place % 3] if place < 6 else 0.0)


def whole_division(state, params, forcing):
    n = int(params.a)
    return state, (100 // n if n else 0) + params.b**n + sum(params) + round(forcing.precip)


@pytest.mark.parametrize("step", [sub_steps, newton, nested, looked_up, whole_division])
def test_loops_and_branches_run_in_lanes(step, showers):
    model = model_of(step)
    assert_is_as_in_python(model, showers[:60])
    assert model.obstacles_to_lanes() == []


def random_step(rng):
    """Conditions, loops and jumps, nested at random. All numbers are whole, so that rounding takes no other branch."""

    def term():
        return rng.choice(["x", "y", "z", "p", str(rng.randint(1, 4))])

    def test():
        both = [f"{term()} {rng.choice(['<', '>', '==', '>='])} {rng.choice('xyzp')}" for _ in range(rng.randint(1, 2))]
        return f" {rng.choice(['and', 'or'])} ".join(both)

    def block(depth, in_loop):
        lines = []
        for _ in range(rng.randint(1, 3)):
            kind = rng.choice(["set", "if", "if", "for", "while", "jump"] if depth < 3 else ["set", "jump"])
            if kind == "set":
                lines.append(f"{rng.choice('xyz')} = ({term()} {rng.choice('+-*')} {term()} + 1) % 7")
            elif kind == "jump":
                jumps = ["return (y * 1.0,), 50.0 + x"] + ["break", "continue"] * in_loop * 2
                lines += [f"if {test()}:", f"    {rng.choice(jumps)}"]
            elif kind == "if":
                lines += [f"if {test()}:", *block(depth + 1, in_loop), "else:", *block(depth + 1, in_loop)]
            elif kind == "for":
                lines += [f"for i{depth} in range({term()}):", f"    z += i{depth} % 2", *block(depth + 1, True)]
            else:
                lines += [f"n{depth} = 0", f"while n{depth} < 5 and ({test()}):", f"    n{depth} += 1"]
                lines += block(depth + 1, True)
        return [f"    {line}" for line in lines]

    start = "    x, y, z, p = int(params.a), int(2 * params.b), int(state.s), int(forcing.precip) % 6"
    lines = ["def step(state, params, forcing):", start, *block(0, False), "    return (z % 7.0,), x + 10.0 * y + z"]
    scope = {}
    exec("\n".join(lines).replace("z % 7.0", "float(z % 7)"), scope)
    return scope["step"]


@pytest.mark.parametrize("seed", range(6))
def test_random_control_flow(seed, showers):
    model = model_of(random_step(random.Random(seed)))
    assert_is_as_in_python(model, showers[:25])
    assert model.obstacles_to_lanes() == []


def with_an_array(state, params, forcing):
    parts = np.zeros(int(params.a) + 1)
    parts[-1] = forcing.precip
    return state, parts.mean()


def factorial(n):
    return 1.0 if n < 1 else n * factorial(n - 1) + factorial(n - 2)


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        (with_an_array, "step function makes an array"),
        (lambda s, p, f: (s, math.erf(p.a) * f.precip), "calls erf, which takes one set at a time"),
        (lambda s, p, f: (s, f.precip % p.b), "calls fmod"),
        (lambda s, p, f: (s, factorial(p.a)), "calls itself"),
    ],
)
def test_what_has_no_form_for_lanes_still_runs_and_check_model_names_it(step, reason, showers):
    model = model_of(step)
    assert_is_as_in_python(model, showers[:20])
    with pytest.warns(ck.CalibkitWarning, match=f"m does not vectorize.*{reason}"):
        ck.testing.check_model(model)


def test_a_step_may_print(showers, capsys):
    def talking(state, params, forcing):
        print("a is", params.a)
        return state, 0.0

    ck.simulate(model_of(talking), showers[:1], SETS[:4].assign(a=[1, 2, 3, 4]))
    assert capsys.readouterr().out == "a is 1.0\na is 2.0\na is 3.0\na is 4.0\n"


def test_an_error_within_a_loop_fails_only_its_own_run(showers):
    def beyond(state, params, forcing):
        total = 0.0
        for place in range(int(params.a)):
            total += CURVE[place]
        return state, total

    with pytest.warns(ck.CalibkitWarning, match="1 of 6 runs failed.*IndexError"):
        flows = ck.simulate(model_of(beyond), showers[:2], SETS[:6].assign(a=range(6)))
    np.testing.assert_allclose(flows.iloc[0], [0, 0.1, 0.5, 1.4, 2.4, np.nan])


SPECIAL = [0.0, 1.0, 2.0, np.inf, np.nan, 5e-324, 1e-310, 1e308, 1 - 1e-16, math.pi, math.pi / 2, 1e6 * math.pi]
VALUES = np.concatenate([np.geomspace(1e-300, 1e300, 301), np.linspace(0, 30, 601), np.linspace(700, 750, 99), SPECIAL])
EXPONENTS = [0, 1, 2, 3, -1, -2, 0.3, 2.5, -1.7, 30, 1e300, np.inf, -np.inf, np.nan]
MATHS = {
    "exp": (lambda x, y: (math.exp(x), np.exp(x)), lambda x, y: np.exp(x)),
    "log": (lambda x, y: (math.log(x), np.log(x)), lambda x, y: np.log(x)),
    "tanh": (lambda x, y: (math.tanh(x), np.tanh(x)), lambda x, y: np.tanh(x)),
    "sin": (lambda x, y: (math.sin(x), np.sin(x)), lambda x, y: np.sin(x)),
    "cos": (lambda x, y: (math.cos(x), np.cos(x)), lambda x, y: np.cos(x)),
    "expm1": (lambda x, y: (math.expm1(x), np.expm1(x)), lambda x, y: np.expm1(x)),
    "log1p": (lambda x, y: (math.log1p(x), np.log1p(x)), lambda x, y: np.log1p(x)),
    "power": (lambda x, y: (x**y, pow(x, y), math.pow(x, y), np.power(x, y)), np.power),
    "fixed 3.5": (lambda x, y: (x**3.5,), lambda x, y: x**3.5),
    "fixed -0.25": (lambda x, y: (x**-0.25,), lambda x, y: x**-0.25),
    "fixed -3.0": (lambda x, y: (x**-3.0,), lambda x, y: x**-3.0),
    "fixed 1.3": (lambda x, y: (x**1.3,), lambda x, y: x**1.3),
}


@pytest.mark.parametrize("name", MATHS)
def test_plain_maths_runs_in_lanes_and_gives_numpys_results(name):
    function, reference = MATHS[name]
    x, y = (each.ravel() for each in np.meshgrid(np.append(VALUES, -VALUES), EXPONENTS if name == "power" else 3.0))
    x = np.where((x == -np.inf) & name.startswith("fixed"), -1, x)  # its roots are NaN, as those of any negative x
    outputs = ["flow", "b", "c", "d"][: len(function(0.5, 0.5))]
    step = lambda state, _, forcing: (state, function(forcing.precip, forcing.pet))  # noqa: E731
    model = ck.bucket_model(parameters=PARAMETERS, states={}, outputs=outputs, name="m")(step)
    forcing = {"precip": x[:, None], "pet": y[:, None]}
    with np.errstate(all="ignore"):
        expected = reference(x, y)
        growth = np.nan_to_num(abs(y * np.log(abs(x))), posinf=0) if name in ("power", "fixed 1.3") else 0
    results = [model.run(np.ones((4, 2)), forcing, {}).values[:, 3], *model.trace(np.ones(2), forcing, {}).values()]
    for values in results:
        wrong = ~np.isclose(values, expected, rtol=2e-15 * (1 + np.minimum(growth, 800)), atol=1e-307, equal_nan=True)
        assert list(zip(x[wrong], y[wrong], values[wrong], strict=True)) == []
    assert model.obstacles_to_lanes() == []


def test_a_full_store_leaves_exactly_nothing(showers):
    """One rounding too many would take the root of a negative number."""

    def full(state, params, forcing):
        level = min(params.a + forcing.precip, params.a)
        return state, (1 - level / params.a) ** 0.3 + (level - level ** (params.b / params.b))

    assert (ck.simulate(model_of(full), showers[:3], SETS) == 0).all(axis=None)
