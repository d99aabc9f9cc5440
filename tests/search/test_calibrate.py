import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import calibkit as ck

SPLIT = {"calibration": ("1980", "1984"), "validation": ("1985", "1988")}
QUICK = {"optimizer": "lhs", "budget": 100, "seed": 1}


def test_every_reported_score_can_be_recomputed(fulda):
    fulda.loc["1982-03-01":"1982-05-01", "flow"] = np.nan
    fit = ck.calibrate("cemaneige+gr4j", fulda, **SPLIT, **QUICK)
    sim = ck.simulate("cemaneige+gr4j", fulda, fit.params)
    pd.testing.assert_series_equal(fit.simulation, sim)
    assert fit.score == pytest.approx(ck.score("kge", sim=sim["1980":"1984"], obs=fulda["flow"]), rel=1e-12)
    assert fit.score == fit.history["kge"].max()
    for period, (start, end) in SPLIT.items():
        for metric, value in fit.summary().loc[period].items():
            assert value == pytest.approx(ck.score(metric, sim=sim[start:end], obs=fulda["flow"]), rel=1e-12)


def test_known_parameters_are_recovered(short):
    truth = {"x1": 420, "x2": -1.3, "x3": 65, "x4": 2.6}
    fit = ck.calibrate("gr4j", short.assign(flow=ck.simulate("gr4j", short, truth)), "rmse", seed=1)
    assert fit.params == pytest.approx(truth, rel=1e-3)
    assert fit.stop_reason.startswith("converged")


@pytest.mark.parametrize("objective", ["nse", "rmse", "pbias", "kge.beta", "-rmse", "nse - loss(pbias)"])
def test_each_direction_is_searched_the_right_way(showers, runoff_ratio, objective):
    fit = ck.calibrate(runoff_ratio, showers, objective, budget=300, seed=1)
    assert fit.params["c"] == pytest.approx(0.3, abs=1e-3)
    assert list(fit.history.columns) == ["c", objective, "failed"]


def test_a_likelihood_needs_no_best_value(showers, runoff_ratio):
    @ck.metric(direction="max")
    def likelihood(sim, obs):
        return -1e6 - np.sum((sim - obs) ** 2)

    assert ck.calibrate(runoff_ratio, showers, likelihood, budget=300, seed=1).params["c"] == pytest.approx(
        0.3, abs=1e-3
    )


def test_bounds_and_fixed_values_hold(short):
    fit = ck.calibrate("gr4j", short, bounds={"x1": (200, 300), "x3": (50, 50)}, fixed={"x2": 0.25}, **QUICK)
    assert fit.history["x1"].between(200, 300).all()
    assert (fit.history[["x2", "x3"]] == [0.25, 50]).all(axis=None)
    assert (fit.params["x2"], fit.params["x3"]) == (0.25, 50)


def test_each_scale_is_sampled_evenly_in_its_own_terms(short):
    history = ck.calibrate("cemaneige+gr4j", short, **QUICK).history
    positions = [np.log(history["x1"] / 10) / np.log(1000), np.arcsinh(history["x2"]) / np.arcsinh(30) / 2 + 0.5]
    for position in [*positions, history["ctg"]]:
        assert sorted((100 * position).astype(int)) == list(range(100))


def test_a_best_value_on_a_bound_is_pointed_out(showers, runoff_ratio):
    with pytest.warns(ck.CalibkitWarning, match="c is on its upper bound, 0.2"):
        ck.calibrate(runoff_ratio, showers, bounds={"c": (0, 0.2)}, budget=200, seed=1)


@pytest.mark.filterwarnings("ignore:In the best fit")
@pytest.mark.parametrize("search", [ck.calibrate, ck.pareto])
def test_history_depends_on_the_seed_alone(short, search):
    before = np.random.get_state()[1].copy(), random.getstate()  # noqa: NPY002
    drawn = search("cemaneige+gr4j", short, budget=3000, threads=1)
    repeated = search(data=drawn.data, threads=3, **drawn.settings)
    pd.testing.assert_frame_equal(drawn.history, repeated.history, check_exact=True)
    assert not search("cemaneige+gr4j", short, budget=9, seed=drawn.seed + 1).history.equals(drawn.history[:9])
    assert (np.random.get_state()[1] == before[0]).all()  # noqa: NPY002
    assert random.getstate() == before[1]


def test_the_library_prints_nothing(short, capfd):
    ck.pareto("gr4j", short, budget=200, seed=1).select().summary()
    assert capfd.readouterr() == ("", "")


def test_progress_counts_every_run(short):
    heard = []
    ck.calibrate("gr4j", short, **QUICK, progress=lambda *call: heard.append(call))
    assert heard == [(64, 100), (100, 100)]


def test_a_python_model_stays_on_the_calling_thread_and_sees_the_whole_record(showers):
    seen = set()

    @ck.model(parameters={"c": ck.Parameter(0, 1)}, forcing=["precip"])
    def watched(params, forcing):
        seen.add((threading.get_ident(), len(forcing["precip"])))
        forcing["precip"] *= params["c"]
        return forcing["precip"]

    fit = ck.calibrate(watched, showers, calibration=("2000-02", "2000-06"), warmup=0, threads=4, **QUICK)
    assert seen == {(threading.get_ident(), 500)}
    assert fit.params["c"] == pytest.approx(0.3, abs=0.01)


def test_a_period_may_be_several_windows(fulda):
    fit = ck.calibrate("gr4j", fulda, calibration=[("1979", "1980"), ("1983-06", "1983-09-10")], **QUICK)
    days = [*fulda.loc["1980"].index, *fulda.loc["1983-06-01":"1983-09-10"].index]  # 1979 is warm-up
    assert fit.score == pytest.approx(ck.score("kge", sim=fit.simulation[days], obs=fulda["flow"]))


def test_calibration_defaults_to_what_validation_leaves(fulda):
    fit = ck.calibrate("gr4j", fulda, validation=("1983", "1984"), **QUICK)
    assert fit.settings["calibration"] == [["1980-01-01", "1982-12-31"], ["1985-01-01", "1988-12-31"]]


def test_overlapping_periods_get_a_warning(fulda):
    with pytest.warns(ck.CalibkitWarning, match="overlap on 366 days"):
        ck.calibrate("gr4j", fulda, calibration=("1980", "1984"), validation=("1984", "1988"), **QUICK)


def test_spinup_reaches_the_search_and_the_simulation(short):
    fit = ck.calibrate("gr4j", short, warmup=30, spinup=3, **QUICK)
    sim = ck.simulate("gr4j", short, fit.params, warmup=30, spinup=3)
    np.testing.assert_array_equal(fit.simulation, sim)
    assert fit.score == pytest.approx(ck.score("kge", sim=sim[30:], obs=short["flow"]))


def test_later_edits_of_the_data_do_not_reach_a_fit(short):
    data = ck.Catchment(short)
    fit = ck.calibrate("gr4j", data, **QUICK)
    data.frame["flow"] *= 2
    assert fit.summary().loc["calibration", "kge"] == pytest.approx(fit.score)


@pytest.mark.parametrize("fault", ["raises", "nan", "infinite", "metric raises", "metric nan"])
def test_a_failed_run_ranks_last(showers, fault):
    @ck.model(parameters={"c": ck.Parameter(0, 1)}, forcing=["precip"])
    def fragile(params, forcing):
        flow = params["c"] * forcing["precip"]
        if params["c"] < 0.5 and fault == "raises":
            raise ValueError("too low")
        if params["c"] < 0.5 and fault in ("nan", "infinite"):
            flow[400] = np.nan if fault == "nan" else np.inf
        return flow

    @ck.metric(direction="min", best=0)
    def excess(sim, obs):
        if sim.sum() / obs.sum() < 0.5 / 0.3:
            return 1 / 0 if fault == "metric raises" else np.nan
        return sim.sum() / obs.sum()

    with pytest.warns(ck.CalibkitWarning, match=r"of 200 runs failed, and rank last. In the first, with c="):
        fit = ck.calibrate(fragile, showers, excess if "metric" in fault else "rmse", budget=200, seed=1)
    assert fit.params["c"] == pytest.approx(0.5, abs=0.01)
    assert fit.history["failed"].equals(fit.history["c"] < 0.5)


def test_a_gap_in_the_simulation_matters_only_on_a_scored_day(showers):
    @ck.model(parameters={"c": ck.Parameter(0, 1)}, forcing=["precip"])
    def patchy(params, forcing):
        return np.where(np.isin(np.arange(500), [3, 400]), np.nan, params["c"] * forcing["precip"])

    with pytest.raises(ck.CalibkitError, match=r"All 100 runs failed.*not finite \(nan\) on 2001-02-04"):
        ck.calibrate(patchy, showers, **QUICK)
    showers.loc["2001-02-04", "flow"] = np.nan
    assert not ck.calibrate(patchy, showers, **QUICK).history["failed"].any()


def test_an_infinite_loss_ranks_last_without_being_a_failure(showers, runoff_ratio):
    @ck.metric(direction="max")
    def cliff(sim, obs):
        return np.inf if sim.sum() > 2 * obs.sum() else -abs(sim.sum() - obs.sum())

    fit = ck.calibrate(runoff_ratio, showers, cliff, **QUICK)
    assert fit.params["c"] == pytest.approx(0.3, abs=0.01)
    assert not fit.history["failed"].any()


def with_gap(frame):
    return frame.assign(precip=frame["precip"].mask(frame.index == "1980-05-17"))


@pytest.mark.parametrize("search", [ck.calibrate, ck.pareto])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "gr4"}, "Unknown model 'gr4'. Did you mean 'gr4j'"),
        ({"model": "cemanege+gr4j"}, "Did you mean 'cemaneige'"),
        ({"optimizer": "lsh"}, "Unknown optimizer 'lsh'. Did you mean 'lhs'"),
        ({"goal": "kgee"}, "Unknown metric 'kgee'. Did you mean 'kge'"),
        ({"goal": "kge(months=1, weights=quality)"}, "Unknown column of weights 'quality'"),
        ({"bounds": {"x7": (1, 2)}}, "Unknown parameter 'x7'"),
        ({"fixed": {"ctg": 1}}, "Unknown parameter 'ctg'"),
        ({"data": lambda d: d.drop(columns="pet")}, "needs the column 'pet'"),
        ({"data": lambda d: d.drop(columns="flow")}, "needs the column 'flow'"),
        ({"data": with_gap}, "precip is missing on 1980-05-17"),
        ({"data": lambda d: d.drop(index="1980-05-17")}, "gap.*1980-05-17"),
        ({"bounds": {"x4": (5, 0.5)}}, "bounds of x4. The bounds are reversed"),
        ({"bounds": {"x1": (0, 100)}}, "bounds of x1.*at least 0.01"),
        ({"bounds": {"x1": 100}}, r"must be \(low, high\)"),
        ({"fixed": {"x1": 1, "x2": 1, "x3": 1, "x4": 1}}, "nothing to search"),
        ({"calibration": ("1990", "1995")}, "outside the record, which runs from 1979-01-01 to 1981-12-31"),
        ({"validation": ("1981", "1983")}, "validation period 1981 to 1983 reaches outside the record"),
        ({"calibration": ("1981", "1980")}, "reversed"),
        ({"calibration": ("1980", "soon")}, "'soon' in the calibration period is not a date"),
        ({"warmup": 5000}, "warm-up of 5,000 days leaves nothing to score"),
        ({"calibration": ("1979", "1979")}, "warm-up, 1979-01-01 to 1979-12-31, leaves nothing to score"),
        ({"warmup": -1}, "warmup must be a whole number"),
        ({"warmup": 0, "spinup": 1}, "spinup repeats the warm-up"),
        ({"data": lambda d: d.assign(flow=np.nan)}, "missing on every day"),
        ({"data": lambda d: d.assign(flow=0.1)}, "constant, at 0.1"),
        ({"budget": 0}, "budget must be a whole number of at least 1"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"threads": 0}, "threads must be a whole number"),
    ],
)
def test_bad_input_names_its_cause_and_leaves_no_result(short, tmp_path, search, change, message):
    given = {"model": "gr4j", "data": lambda d: d, "goal": "kge"} | change
    with pytest.raises(ck.CalibkitError, match=message):
        search(given.pop("model"), given.pop("data")(short), given.pop("goal"), out=tmp_path / "run", **given)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("thread_safe", [False, True])
def test_a_python_model_is_shared_by_threads_only_if_it_says_so(showers, thread_safe):
    inside, most = [], []

    @ck.model(parameters={"c": ck.Parameter(0, 1)}, forcing=["precip"], thread_safe=thread_safe)
    def slow(params, forcing):
        inside.append(1)
        time.sleep(0.002)
        most.append(len(inside))
        inside.pop()
        return params["c"] * forcing["precip"]

    with ThreadPoolExecutor(2) as own_threads:
        first, second = own_threads.map(lambda _: ck.calibrate(slow, showers, threads=3, **QUICK), range(2))
    assert max(most) > 2 if thread_safe else max(most) == 1
    assert first.history.equals(second.history)


@pytest.mark.filterwarnings("error:The stores are still drifting")
def test_a_store_that_has_not_settled_gets_a_warning(fulda):
    @ck.bucket_model(parameters={"k": ck.Parameter(0.0009, 0.0011)}, states={"idle": 5.0, "aquifer": 0.0})
    def slow(state, params, forcing):
        return (state[0], (1 - params[0]) * (state[1] + forcing[0])), params[0] * (state[1] + forcing[0])

    with pytest.warns(ck.CalibkitWarning, match=r"still drifting.* aquifer would be.*spinup="):
        ck.calibrate(slow, fulda, "rmse", optimizer="lhs", budget=1, seed=1)
    ck.calibrate(slow, fulda, "rmse", optimizer="lhs", budget=1, seed=1, spinup=12)
    ck.calibrate("gr4j", fulda, seed=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign(flow=34.4 * d["flow"]), "Check its unit and the area"),
        (lambda d: d.assign(flow=1e-6 * d["flow"]), "Check its unit and the area"),
        (lambda d: d.assign(precip=d["precip"].mask(d.index == "1980-05-17", 9999)), "precip is 9999 mm on 1980-05-17"),
    ],
)
def test_an_implausible_record_gets_a_warning(short, change, message):
    with pytest.warns(ck.CalibkitWarning, match=message):
        ck.calibrate("gr4j", change(short), **QUICK)
