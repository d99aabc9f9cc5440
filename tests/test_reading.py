import datetime

import numpy as np
import pandas as pd
import pytest

import calibkit as ck

TIDY = "date,precip,temp,pet,flow\n2000-01-30,1.5,-2.25,0.5,0.75\n2000-01-31,0,3,1,\n2000-02-01,12,4,1.25,2.5\n"
VALUES = [[1.5, -2.25, 0.5, 0.75], [0, 3, 1, np.nan], [12, 4, 1.25, 2.5]]


@pytest.fixture
def file_of(tmp_path):
    def write(content, name="basin.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def dates_as(form):
    lines = [line.partition(",") for line in TIDY.splitlines()]
    return (
        "date," + lines[0][2] + "".join(f"\n{datetime.date.fromisoformat(d):{form}},{rest}" for d, _, rest in lines[1:])
    )


@pytest.mark.parametrize(
    "content",
    [
        TIDY,
        TIDY.encode("utf-8-sig"),
        TIDY.encode("utf-16"),
        TIDY.replace("\n", "\r\n"),
        TIDY.replace(",", ";").replace(".", ","),
        TIDY.replace(",", "\t"),
        TIDY.replace("date,precip,temp,pet,flow", "Date, Rain (mm), T [°C], PET, Q").encode("cp1252"),
        TIDY.replace("flow\n", "flow\n#,mm,°C,mm/d,mm/d\n"),
        TIDY.replace("flow\n", "flow\n-,-,-,-,-\n"),
        TIDY.replace("2000-01-30", "36555").replace("2000-01-31", "36556").replace("2000-02-01", "36557"),
        TIDY.replace("1,\n", "1,-999\n"),
        TIDY.replace("1,\n", "1,NA\n\n,,,,\n"),
        TIDY.replace("-2.25", '"\N{MINUS SIGN}2.25"'),
        f"Gauge 12, daily\n# exported\n{TIDY}",
        "\n".join([TIDY.splitlines()[0], *TIDY.splitlines()[:0:-1]]),
        *map(dates_as, ["%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%Y", "%Y-%m-%dT09:00:00+01:00"]),
    ],
)
def test_the_usual_ways_of_saving_a_table_read_alike(file_of, content):
    frame = ck.read(file_of(content)).frame
    assert list(frame) == ["precip", "temp", "pet", "flow"]
    assert frame.index.strftime("%F %H").tolist() == ["2000-01-30 00", "2000-01-31 00", "2000-02-01 00"]
    np.testing.assert_array_equal(frame, VALUES)


@pytest.mark.parametrize(
    ("content", "keywords", "message"),
    [
        ("", {}, "empty"),
        (TIDY.replace("12,", "lots,"), {}, "line 4: 'lots' in precip is not a number"),
        (TIDY.replace("2000-01-31", "2000-02-31"), {}, "Line 3: '2000-02-31' is not a date"),
        (TIDY.replace("2000-01-31", "2000-01-30"), {}, "two different rows for 2000-01-30"),
        (TIDY.replace("2.5\n", "-2.5\n"), {}, "flow is negative on 2000-02-01"),
        (TIDY.replace("2.5\n", "2500\n"), {}, "Give its unit"),
        (TIDY.replace("0.75", "0,75"), {}, "Line 2 has 6 cells"),
        (TIDY.partition("\n")[2], {}, "no header"),
        ("date,flow\n01/02/2000,1\n01/03/2000,2\n", {}, "day or the month first"),
        ("date,flow\n2000-01-01,1\n2000-02-01,2\n", {}, "must be daily"),
        ("date,q,discharge\n2000-01-01,1,2\n", {}, "could each be flow"),
        (TIDY, {"units": {"flow": "m3/s"}}, "area_km2"),
        (TIDY, {"units": {"flow": "buckets"}}, "Unknown unit of flow"),
        (TIDY, {"columns": {"flow": "flw"}}, "Did you mean 'flow'"),
        (TIDY, {"latitude": 120}, "from -90 to 90"),
    ],
)
def test_what_cannot_be_read_is_named(file_of, content, keywords, message):
    with pytest.raises(ck.CalibkitError, match=message):
        ck.read(file_of(content), **keywords)


@pytest.mark.parametrize(
    ("role", "unit", "expected"),
    [
        ("flow", "m³/s", 86.4),
        ("flow", "l/s", 0.0864),
        ("flow", "cfs", 2.4465755),
        ("flow", "in", 254),
        ("temp", "F", -110 / 9),
    ],
)
def test_units_by_hand(file_of, role, unit, expected):
    data = ck.read(file_of("date,x\n2000-01-01,10\n"), columns={role: "x"}, units={role: unit}, area_km2=10)
    assert data.frame[role].iloc[0] == pytest.approx(expected)


def test_files_join_on_the_date_and_keep_further_columns(file_of):
    flow = file_of("date,flow,quality\n2000-01-31,3,0.5\n2000-02-01,4,1\n2000-02-02,5,1\n", "flow.csv")
    frame = ck.read([file_of(TIDY.replace("flow", "snow")), flow]).frame
    np.testing.assert_array_equal(
        frame[["precip", "flow", "quality"]], [[1.5, np.nan, np.nan], [0, 3, 0.5], [12, 4, 1]]
    )


def test_read_table_keeps_the_files_own_columns(file_of):
    table = ck.read_table(file_of("time,Q (m3/s),b\n2000-01-01 06:00,-5,1\n2000-01-01 07:00,2,3\n"))
    assert table.to_dict("list") == {"Q (m3/s)": [-5, 2], "b": [1, 3]}
    assert table.index.hour.tolist() == [6, 7]


def test_a_registered_reader_is_used(file_of, own_registry):
    @ck.reader(recognises=lambda text: text.startswith("GAUGE"))
    def gauge(path):
        frame = pd.DataFrame({"flow": map(float, path.read_text().split()[1:])}, index=pd.date_range("2000", periods=2))
        frame.attrs = {"units": {"flow": "m3/s"}, "area_km2": 86.4}
        return frame

    ck.register(gauge)
    assert ck.read(file_of("GAUGE 3 4")).frame["flow"].tolist() == pytest.approx([3, 4])


def test_camels_us_files(file_of):
    header = "Year Mnth Day Hr Dayl(s) PRCP(mm/day) Tmax(C) Tmin(C)"
    forcing = file_of(f" 45.0\n 100\n 10000000\n{header}\n2000 01 01 12 3 4.5 10 2\n2000 01 02 12 3 0 8 -2\n", "f.txt")
    data = ck.read([forcing, file_of("01000000 2000 01 01 10.00 A\n01000000 2000 01 02 -999.00 M\n", "q.txt")])
    np.testing.assert_allclose(data.frame[["precip", "temp", "flow"]], [[4.5, 6, 2.4465755], [0, 3, np.nan]])
    assert (data.area_km2, data.latitude) == (10, 45)


def test_the_fulda_is_read_without_importing_spotpy(python):
    script = (
        "import sys, calibkit as ck; q = ck.example().frame.flow; print(len(q), q.iloc[0], 'spotpy' in sys.modules)"
    )
    days, first, imported = python("-c", script).stdout.split()
    assert (days, float(first), imported) == ("3653", pytest.approx(143 * 86.4 / 2976.41), "False")


def test_oudin_matches_airgr(reference):
    table = pd.read_csv(reference / "runs/pet_oudin.csv")
    for latitude in (47, 0, -35, 70):
        pet = ck.Catchment(table[["date", "temp"]], latitude=latitude).frame["pet"]
        np.testing.assert_allclose(pet, table[f"lat_{latitude}"], rtol=0, atol=1e-8)


def test_oudin_matches_grsuite(fulda):
    import grsuite

    expected = grsuite.pe_oudin(fulda.index.day_of_year.to_numpy(), fulda["temp"].to_numpy(), 50.7, "deg")
    np.testing.assert_allclose(fulda["pet"], expected, atol=1e-8)


def test_a_frame_is_copied_sorted_and_filled():
    frame = pd.DataFrame({"date": ["2000-01-03", "2000-01-01", "2000-01-04"], "precip": [3, 1, 4], "name": "x"})
    np.testing.assert_array_equal(ck.Catchment(frame).frame, [[1], [np.nan], [3], [4]])
    with pytest.raises(ck.CalibkitError, match="no dates"):
        ck.Catchment(frame.drop(columns="date"))


def test_hours_run_on_through_a_change_of_the_clocks_and_days_keep_their_date(file_of):
    for step, first in [("h", "2000-10-27 23:00"), ("D", "2000-10-28")]:
        dates = pd.date_range("2000-10-28", periods=40, freq=step, tz="Europe/Berlin", name="date")
        table = ck.read_table(file_of(pd.DataFrame({"q": np.arange(40.5)[:40]}, index=dates).to_csv()))
        assert table.index.tolist() == pd.date_range(first, periods=40, freq=step).tolist()


def test_months_are_dates(file_of):
    assert ck.read_table(file_of("month,q\n1999-12,1.5\n2000-01,2\n")).index.strftime("%F").tolist() == [
        "1999-12-01",
        "2000-01-01",
    ]
