import json
import shutil
import textwrap
from pathlib import Path

import numpy as np
import pytest

import calibkit as ck

ROOT = Path(__file__).parent.parent
PAIR = {"sim": [1.0, 2, 6], "obs": [1.0, 2, 3]}


def constant_metric(name, value):
    return f"""
    import calibkit as ck

    @ck.metric(direction="min", name="{name}")
    def constant(sim, obs):
        return {value}

    @ck.hookimpl
    def calibkit_metrics():
        return [constant]
    """


@pytest.fixture
def installed(tmp_path, monkeypatch, own_registry):
    """Lays out a distribution with an entry point, as pip would."""

    def install(name, source):
        module = f"{name}_{tmp_path.name}"
        (tmp_path / f"{module}.py").write_text(textwrap.dedent(source))
        info = tmp_path / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[calibkit]\nplugin = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return install


def test_the_example_plugin_installs_and_works(python, tmp_path, short_csv):
    shutil.copytree(ROOT / "plugins/example", tmp_path / "source")
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", "site"]
    done = python("-m", "pip", "install", *options, "./source")
    assert done.returncode == 0, done.stderr
    search = ["--model", "one_bucket", "--objective", "peak_error(share=2)", "--optimizer", "random_search"]
    done = python(
        "-m", "calibkit", "calibrate", short_csv, *search, "--seed", 1, "--json", PYTHONPATH=tmp_path / "site"
    )
    assert json.loads(done.stdout)["score"] < 0.01  # some k matches the peak


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_module", "No module named 'no_such_module'"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(1)", "SystemExit"),
        ("import calibkit as ck\n@ck.hookimpl\ndef calibkit_metric(): return []", "calibkit_metric"),
        ("import calibkit as ck\n@ck.hookimpl\ndef calibkit_models(): return 1 / 0", "ZeroDivisionError"),
        ("import calibkit as ck\n@ck.hookimpl\ndef calibkit_metrics(): return [len]", "not made by @ck.metric"),
    ],
)
def test_a_broken_plugin_is_named_and_spoils_nothing(installed, shell, source, cause):
    installed("broken", source)
    installed("sound", constant_metric("seven", 7))
    listed = shell("list")
    assert listed.exit_code == 0
    assert "broken" in listed.stdout
    assert cause in listed.stdout
    assert ck.score("seven", **PAIR) == 7
    assert ck.score("pbias", **PAIR) == 50
    with pytest.raises(ck.CalibkitError, match=r"plugin broken .* failed to load"):
        ck.score("from_the_broken_one", **PAIR)


def test_a_plugin_shadows_a_bundled_name_with_a_warning(installed):
    installed("mine", constant_metric("nse", 7))
    with pytest.warns(ck.CalibkitWarning, match="'nse' from mine .* shadows"):
        assert ck.score("nse", **PAIR) == 7


def test_two_claims_on_one_name_are_an_error_when_it_is_used(installed):
    installed("first", constant_metric("twin", 1))
    installed("second", constant_metric("twin", 2))
    assert ck.score("pbias", **PAIR) == 50
    with pytest.raises(ck.CalibkitError, match=r"claimed by first .* and by second"):
        ck.score("twin", **PAIR)


def test_registering_again_replaces(own_registry):
    for value in (1, 2):
        ck.register(ck.metric(direction="min", name="Mine")(lambda sim, obs, *, value=value: value))
        assert ck.score("mine", **PAIR) == value
    assert ck.available("metrics").count("Mine") == 1
    with pytest.warns(ck.CalibkitWarning, match="shadows"):
        ck.register(ck.metric(direction="min", name="kge")(lambda sim, obs: 3))
    assert ck.score("kge", **PAIR) == 3


def test_a_metric_is_given_what_its_signature_names(showers):
    @ck.metric(direction="target", best=0.3)
    def ratio_in_june(sim, obs, dates, data):
        return sim[dates.month == 6].sum() / data["precip"][dates.month == 6].sum()

    assert ck.score(ratio_in_june, sim=2 * showers["flow"], obs=showers["flow"], columns=showers) == pytest.approx(0.6)
    with pytest.raises(ck.CalibkitError, match="needs dates"):
        ck.score(ratio_in_june, **PAIR, columns={"precip": [1, 1, 1]})


def test_a_metric_that_sorts_in_place_harms_nobody(own_registry):
    ck.register(ck.metric(direction="min", best=0, name="vandal")(lambda sim, obs: (sim.sort(), obs.sort(), 0.0)[2]))
    sim, obs = np.array([3.0, 1, 2]), np.array([1.0, 3, 2])
    assert ck.score("vandal + rmse", sim=sim, obs=obs) == pytest.approx(np.sqrt(8 / 3))
    assert sim.tolist() == [3, 1, 2]


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: ck.metric(direction="maximum")(np.subtract), "Did you mean 'max'"),
        (lambda: ck.metric(direction="target", name="m")(lambda sim, obs: 0), "needs best="),
        (lambda: ck.metric(direction="min", name="m")(lambda sim, obs, scale=1: 0), "reserved"),
        (lambda: ck.register(lambda sim, obs: 0), "Decorate it first"),
        (lambda: ck.available("metric"), "Did you mean 'metrics'"),
        (lambda: ck.Parameter(0, 1, scale="log"), "lower bound above 0"),
    ],
)
def test_a_bad_declaration_is_named(declare, message):
    with pytest.raises(ck.CalibkitError, match=message):
        declare()


@pytest.mark.parametrize(
    "function",
    [
        lambda obs, sim: sim.max() / obs.max(),
        lambda evaluation, simulation: simulation.max() / evaluation.max(),
        lambda y_true, y_pred: y_pred.max() / y_true.max(),
        lambda a, b: a.max() / b.max(),
    ],
)
def test_series_go_by_their_names(function):
    assert ck.score(ck.metric(direction="target", best=1, name="peaks")(function), **PAIR) == 2


def test_a_batched_metric_without_its_axis_is_still_right():
    careless = ck.metric(direction="min", best=0, batched=True, name="careless")(lambda batch: abs(batch.error).mean())
    assert ck.score(careless, sim=[[1, 2], [3, 4]], obs=[1, 2]).tolist() == [0, 2]


def test_a_score_beyond_the_declared_best_is_pointed_out(short):
    signed = ck.metric(direction="min", best=0, name="signed")(lambda sim, obs: np.mean(sim - obs))
    with pytest.warns(ck.CalibkitWarning, match="better by signed than its declared best"):
        ck.calibrate("gr4j", short, signed, optimizer="lhs", budget=20, seed=1)


def test_two_metrics_of_one_name_are_not_merged():
    twins = [ck.metric(direction="min", name="twin")(lambda sim, obs: 1) for _ in range(2)]
    with pytest.raises(ck.CalibkitError, match="Two different metrics"):
        ck.evaluate(**PAIR, metrics=twins)


@pytest.mark.parametrize("name", ["metric", "transform", "model", "bucket_model", "optimizer", "reader"])
def test_a_decorator_without_brackets(name):
    with pytest.raises(ck.CalibkitError, match=rf"Write @ck.{name}\(...\) with brackets"):
        getattr(ck, name)(lambda sim, obs: 0)


@pytest.mark.filterwarnings("always:The plugin")
def test_a_plugin_file_that_offers_nothing(shell, tmp_path):
    (tmp_path / "plain.py").write_text("def mine(sim, obs):\n    return 0\n")
    assert "plain.py offers nothing" in shell("list", "--plugin", tmp_path / "plain.py").stderr
