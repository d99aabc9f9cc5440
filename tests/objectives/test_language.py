import random

import numpy as np
import pytest

import calibkit as ck
from calibkit.objectives import batch as batch_module
from calibkit.objectives.objective import objective_of

# pbias 25, rmse sqrt(1/2), nse 0.5, r and alpha as computed below
PAIR = {"sim": [1, 2, 3, 4], "obs": [1, 1, 3, 3]}
R, ALPHA = 2 / 5**0.5, 1.25**0.5


@pytest.mark.parametrize(
    ("text", "value", "direction", "best"),
    [
        ("NSE", 0.5, "max", 1),
        ("0.7*r + 0.3*nse", 0.7 * R + 0.15, "max", 1),
        ("nse - 5*loss(kge.beta)**2.5", 0.5 - 5 / 32, "max", 1),
        ("distance(kge.r, kge.alpha, 0.01*loss(pbias))", 1 - np.linalg.norm([R - 1, ALPHA - 1, 0.25]), "max", 1),
        ("1 - nse", 0.5, "min", 0),
        ("-(nse + r)/2", -(0.5 + R) / 2, "min", -1),
        ("2*rmse**2 - nse + 3", 3.5, "min", 2),
        ("mse*loss(pbias)", 12.5, "min", 0),
        ("1/(2 - nse)", 2 / 3, "max", 1),
        ("nse + 0*rmse", 0.5, "max", 1),
        (" kge ( s_r = 0 , s_alpha=0, ) ", 0.75, "max", 1),
        ("pbias", 25, "target", 0),
    ],
)
def test_value_direction_and_best(text, value, direction, best):
    assert ck.score(text, **PAIR) == pytest.approx(value)
    assert objective_of(text).goal == (direction, pytest.approx(best))


def test_a_keyword_goes_to_the_metric_first_and_else_to_the_transform(own_registry):
    ck.register(ck.metric(direction="min", name="top")(lambda sim, obs, *, power=1.0: np.ptp(sim) ** power))
    assert ck.score("top(transform=boxcox(power=1), power=2)", **PAIR) == 9
    assert ck.score("mae(transform=boxcox, power=2)", **PAIR) == (1.5 + 3.5) / 4


def test_months_and_weights_choose_days_in_a_search_too(short):
    summer = short.index.month.isin([6, 7, 8])
    objectives = ["kge(months=[6,7,8])", "kge(weights=summer)"]
    history = ck.pareto("gr4j", short.assign(summer=summer), objectives, optimizer="lhs", budget=9, seed=1).history
    flows = ck.simulate("gr4j", short, history)[summer].loc["1980":]
    for objective in objectives:
        np.testing.assert_allclose(history[objective], ck.score("kge", sim=flows, obs=short["flow"]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kge + rmse", "pull opposite ways. Write: kge - rmse"),
        ("nse - pbias", r"Write: nse - loss\(pbias\)"),
        ("nse**2", r"Write: loss\(nse\)\*\*2"),
        ("abs(pbias)", r"Write loss\(x\)"),
        ("loss(kmoment)", "no best value"),
        ("nse + kmoment", "no best value"),
        ("3", "does not depend on any metric"),
        ("nse/0", "by 0"),
        ("kge_prim", "Did you mean 'kge_prime'"),
        ("logNSE", r"Did you mean 'nse\(transform=log\)'"),
        ("kge.r(transform=log)", r"as in kge\(...\).r"),
        ("kge.alfa", "Did you mean 'alpha'"),
        ("kge(sr=2)", "Did you mean 's_r'"),
        ("nse(transfrom=log)", "Did you mean 'transform'"),
        ("nse(transform=lgo)", "Did you mean 'log'"),
        ("nse(lam=1)", "lam goes with transform=lambda"),
        ("mfm(preset=enhaced)", "Did you mean 'enhanced'"),
        ("kge(s_r=-1)", "s_r=-1 of kge is not valid"),
        ("kge(s_r=inf)", "finite"),
        ("kge(s_r=true)", "s_r=True of kge is not valid"),
        ("kev(p=1)", "greater than 1"),
        ("mfm(c=1)", "c=1 of mfm is not valid"),
        ("mfm(bins_phi=2.5)", "integer"),
        ("fms(lower=0.8)", "must be below upper"),
        ("nse(transform=lambda)", "needs either lam="),
        ("nse(transform=seasonal)", "needs series with dates"),
        ("gross_bias(start_month=10)", "needs series with dates"),
        ("nse(months=[13])", "from 1 to 12"),
        ("nse(scale=0)", "at least 1"),
        ("kev(weights=w)", "cannot honour weights"),
        ("nrmse(weights=w, norm=iqr)", "cannot honour weights"),
        ("nse(weights=minus)", "must be 0 or more"),
        ("0.7*kge +* nse", r"character 10, found '\*'.\n  0.7\*kge \+\* nse\n           \^"),
        ("kge(s_r=2", "character 10, found the end"),
        ("__import__('os').system('true')", "Cannot read the objective"),
        ("[m for m in nse]", "Cannot read the objective"),
        ("kge.__class__", "Unknown component"),
        ("9**9**9**9*nse", "not a finite number"),
        ("nse" + " " * 2000, "at most 2000 characters"),
        ("(" * 31 + "nse" + ")" * 31, "at most 30 levels"),
        ("+".join(["nse"] * 101), "at most 100 terms"),
    ],
)
def test_a_bad_objective_is_refused_with_its_mend(text, message):
    with pytest.raises(ck.CalibkitError, match=message):
        ck.score(text, **PAIR, columns={"w": [1, 2, 1, 1], "minus": [1, -1, 1, 1]})


@pytest.mark.filterwarnings("ignore::calibkit.CalibkitWarning")
def test_fuzzed_objectives_raise_nothing_but_calibkit_errors():
    rng = random.Random(0)
    values = [
        "0",
        "1",
        "2",
        "-1",
        "2.5",
        "1e308",
        "1e-320",
        "9" * 400,
        "true",
        "none",
        "log",
        "lambda",
        "w",
        "'é'",
        "[]",
    ]
    values += ["[1,2]", "[[1]]", "boxcox(power=2)", "seasonal", "nan", "enhanced", "nse"]
    keys = "transform scale weights months p s_r lam eps power period block bins_phi h l c preset form of".split()  # noqa: SIM905
    junk = [*"()[],.=+-*/^'\"\\\0\n;:@é²٣", "**", "loss", "distance", "lambda", "1e", "nse"]

    def expression(depth):
        options = ", ".join(
            f"{rng.choice(keys[: rng.choice([4, 99])])}={rng.choice(values)}" for _ in range(rng.choice([0, 0, 1, 2]))
        )
        if not depth or rng.random() < 0.4:
            return rng.choice(
                [f"{rng.choice(ck.available('metrics'))}({options})"] * 3 + [rng.choice(values[:8]), "kge.r"]
            )
        a, b = expression(depth - 1), expression(depth - 1)
        return rng.choice(
            [f"{a} {rng.choice(['+', '-', '*', '/', '**'])} {b}", f"loss({a})", f"distance({a}, {b})", f"-({a})"]
        )

    scored = 0
    for _ in range(4000):
        text = expression(2)
        if rng.random() < 0.3:
            place = rng.randrange(len(text))
            text = text[:place] + rng.choice(junk) + text[place + rng.randrange(3) :]
        try:
            scored += isinstance(ck.score(text, **PAIR, columns={"w": [1, 2, 0, 1]}), float)
        except ck.CalibkitError as error:
            assert isinstance(error.__cause__, ck.CalibkitError | None), text
    assert scored > 400


@pytest.mark.filterwarnings("ignore:In the best fit")
@pytest.mark.parametrize("objective", ["r", "ev", "kev", "gnse", "kge_u", "kge.alpha", "distance(kge.r, kge.alpha)"])
def test_an_objective_blind_to_bias_warns_when_it_is_alone(short, objective):
    with pytest.warns(ck.CalibkitWarning, match="blind to a bias"):
        ck.calibrate("gr4j", short, objective, budget=5, seed=1)
    ck.calibrate("gr4j", short, f"loss({objective}) + loss(pbias)", budget=5, seed=1)
    ck.pareto("gr4j", short, [objective, "pbias"], budget=5, seed=1)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("kev(transform=lambda, fit=lam)", "fitted to each run"),
        ("fms(lower=0.9)", "^In fms"),
        ("split_kge(min_steps=400)", "NaN even for a perfect simulation: no year"),
        ("nse(scale=900)", "left with 0"),
    ],
)
def test_a_search_refuses_a_hopeless_objective_before_any_run(short, objective, message):
    with pytest.raises(ck.CalibkitError, match=message):
        ck.calibrate("gr4j", short, objective, progress=lambda *_: pytest.fail("a run was made"))


def test_a_metrics_warning_is_given_once_in_a_search(short):
    short.iloc[-100:-90, short.columns.get_loc("flow")] = 0
    with pytest.warns(ck.CalibkitWarning) as caught:
        ck.pareto("gr4j", short, ["flv", "nse"], optimizer="lhs", budget=300, seed=1)
    assert [str(warning.message)[:20] for warning in caught] == ["flv meets zero flows"]


def test_objectives_share_their_statistics_with_each_other_and_with_plugins(short, monkeypatch):
    made = []
    for name in ("_moments", "_sorted", "_spectrum"):

        def counted(batch, *args, name=name, function=getattr(batch_module, name)):  # noqa: B008
            if len(batch.sim) == 64 and args != ("obs",):
                made.append((name, *args))
            return function(batch, *args)

        monkeypatch.setattr(batch_module, name, counted)

    @ck.metric(direction="min", best=0, batched=True)
    def top_error(batch):
        return abs(batch.sorted("sim")[:, -1] - batch.sorted("obs")[-1])

    objectives = ["kge", "nse", "mfm", "mfm(preset=enhanced)", "fhv", "kev", "kb(p=9)", top_error]
    ck.pareto("gr4j", short, objectives, optimizer="lhs", budget=64, seed=1)
    assert sorted(made) == [("_moments",), ("_sorted", "error"), ("_sorted", "sim"), ("_spectrum", "sim")]
