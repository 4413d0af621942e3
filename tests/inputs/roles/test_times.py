"""Times of death or last contact: rounding, units, dates, and what the status and visits show."""

import numpy as np
import pandas as pd
import pytest

from survivorpolicy import InputError
from survivorpolicy.inputs.hints import Hints, attach
from survivorpolicy.inputs.reading_record import LevelCount
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.units import read_units
from survivorpolicy.notes import Caution

ROLES = {"treatment": "arm", "survival": None, "died": "dead", "outcome": "score"}
ROLES |= {"better": "higher", "missing_outcome": "at_random", "time": "time", "at": 365}
DAYS = np.array([365, 400, 365, 100, 364, 500, 366, 0])
DEAD = np.array([0, 0, 1, 1, 0, 0, 1, 1])
ALIVE_AT_365 = [1, 1, 0, 0, 0, 1, 1, 0]
START = pd.Series(pd.date_range("2020-01-20", periods=8, freq="17D"))
VISITS = {"id": "id", "visit": "visit"}


@pytest.fixture
def table():
    return pd.DataFrame({"arm": [0, 1] * 4, "time": DAYS, "dead": DEAD, "score": np.arange(8.0)})


@pytest.fixture
def dated(table):
    return table.assign(start=START, time=START + pd.to_timedelta(DAYS, "D"))


def read(table, **roles):
    notes = []
    units = read_units(table, Roles(**ROLES | roles), (), (), notes)
    return units, [note for note in notes if isinstance(note, Caution)]


def same(found, expected):
    np.testing.assert_array_equal(found, expected)


def assert_as_in_days(units):
    same(units.survived, ALIVE_AT_365)
    same(~units.known, DAYS == 364)


def with_visits(table, *visits):
    rows = [table.assign(visit=visit, score=table["score"] * k) for k, visit in enumerate(visits)]
    return pd.concat(rows).rename_axis("id").reset_index()


@pytest.mark.parametrize("error", [-1e-15, 1e-15, -1e-7, 1e-7])
def test_times_that_differ_by_rounding_are_equal(table, error):
    assert_as_in_days(read(table.assign(time=DAYS * (1 + error)))[0])


def test_four_byte_times_and_visits_meet_their_decimals(table):
    years = np.float32(DAYS / 365 * 0.7).astype(float)
    visits = with_visits(table.assign(time=years), 1e-17, float(np.float32(0.7)))
    visits = visits.drop(index=[11, 15])
    units, _ = read(visits, at=0.7, change=True, **VISITS)
    assert_as_in_days(units)
    same(units.outcome[[0, 1, 5]], [0, 1, 5])


def test_whole_numbers_are_never_taken_for_rounding(table):
    assert_as_in_days(read(table.assign(time=DAYS + 10**8), at=365 + 10**8)[0])


def test_a_duration_needs_its_unit(table):
    table["time"] = pd.to_timedelta(DAYS, "D")
    with pytest.raises(InputError, match="holds durations.*--time-unit"):
        read(table)
    assert_as_in_days(read(table, time_unit="days")[0])


def test_at_may_name_a_unit_once_the_table_has_one(table):
    with pytest.raises(InputError, match="is in months.*--time-unit"):
        read(table, at="12 months")
    units, _ = read(table, at="12 months", time_unit="days")
    assert_as_in_days(units)
    assert (units.time_of("2 weeks"), units.time_of("1 year"), units.time_of("30")) == (14, 365, 30)


@pytest.mark.parametrize("spelling", [None, "%Y-%m-%d", "%d/%m/%Y", "%d%b%Y", "%Y-%m-%d 09:30"])
def test_dates_count_from_the_start(dated, spelling):
    if spelling:
        dated = dated.assign(start=START.dt.strftime(spelling))
        dated["time"] = dated["time"].dt.strftime(spelling.replace("09", "08"))
    units, cautions = read(dated, start="start")
    same(units.time, DAYS)
    assert (units.summary.time.unit, units.summary.start.column, cautions) == ("days", "start", [])
    assert_as_in_days(read(dated, start="start", at=12, time_unit="months")[0])


def test_a_date_of_death_is_empty_for_the_living(dated):
    dated["dead"] = dated["time"].where(DEAD == 1)
    dated["time"] = dated["time"].where(DEAD == 0, START.where(DAYS > 100))
    same(read(dated, start="start")[0].time, DAYS)
    units, cautions = read(dated, start="start", time=None, at="1 year")
    same(units.survived, [1, 1, 0, 0, 1, 1, 1, 0])
    assert "taken to be alive at 365 days" in cautions[0]


def test_visits_may_be_dates_and_the_start_stand_on_one_row(dated):
    late = np.minimum(DAYS, 360)
    visits = with_visits(dated, START - pd.Timedelta(days=2), START + pd.to_timedelta(late, "D"))
    visits["start"] = visits["start"].where(visits.index < 8)
    visits = visits.drop(index=15)
    units, cautions = read(
        visits, start="start", at="12 months", window="1 week", change=True, **VISITS
    )
    same(units.outcome, np.where(ALIVE_AT_365, np.arange(8), np.nan))
    assert (units.summary.visits.baseline.words, cautions) == ("baseline (day -2)", [])


@pytest.mark.parametrize(
    ("cells", "roles", "message"),
    [
        ({}, {"start": None}, "'time' holds dates.*--start"),
        ({"time": "2019-01-01"}, {}, r"'time' is before the start 'start' in 1 row \(index 2\)"),
        ({"dead": "2020-03-01"}, {}, r"is after the death 'dead' in 1 row \(index 2\)"),
        ({"start": None}, {}, r"start 'start' is missing in 1 row \(index 2\)"),
        ({"time": "2021-02"}, {}, "index 2"),
        ({"dead": "?"}, {}, r"date of death 'dead' is '\?' in 1 row \(index 2\)"),
        ({}, {"died": None, "survival": "dead"}, "date of death as `died`"),
        ({}, {"survived": 0}, "Leave out `survived`"),
        ({}, {"time": "days"}, "plain numbers.*--time-unit"),
        ({}, {"time": "days", "died": "flag"}, "is for dates"),
        ({}, {"time_unit": "fortnights"}, "must be one of"),
    ],
)
def test_bad_dates_are_named(dated, cells, roles, message):
    dated = dated.assign(dead=dated["time"].where(DEAD == 1), days=DAYS, flag=DEAD)
    for name in ("start", "time", "dead"):
        dated[name] = dated[name].dt.strftime("%Y-%m-%d")
    for name, value in cells.items():
        dated.loc[2, name] = value
    with pytest.raises(InputError, match=message):
        read(dated, **{"start": "start"} | roles)


def test_dates_that_lost_their_format_are_warned_of(table):
    assert "nobody has died by then" in read(table.assign(time=DAYS + 44000))[1][0]


def test_each_code_of_censoring_is_counted(table):
    table["status"] = [
        "alive",
        "alive",
        "dead",
        "transplant",
        "transplant",
        "alive",
        "dead",
        "alive",
    ]
    roles = {"died": None, "survival": "status", "survived": ["alive", "transplant"]}
    codes = read(table, **roles)[0].summary.time.censoring_codes
    assert codes == (LevelCount("transplant", 2), LevelCount("alive", 1))
    assert read(table)[0].summary.time.censoring_codes == ()


def test_a_visit_after_the_last_contact_is_warned_of_unless_it_is_imputed(table):
    visits = with_visits(table, 0, 365)
    visits["DTYPE"] = ""
    visits.loc[[9, 11, 15], "DTYPE"] = "LOCF"
    units, cautions = read(visits, **VISITS)
    assert "after the last contact for 1 patient (id 4)" in cautions[0]
    assert "1 of the 4 outcomes are marked as imputed" in cautions[1]
    assert units.summary.imputed.methods == (LevelCount("LOCF", 1),)
    visits.loc[12, "DTYPE"] = "LOCF"
    assert len(read(visits, **VISITS)[1]) == 1


@pytest.mark.parametrize("labels", [(0, 365), ("Baseline", "Day 365")])
def test_a_patient_without_visits_has_a_row_without_one(table, labels):
    visits = with_visits(table, *labels).drop(index=[9, 11, 12, 15])
    visits.loc[1, ["visit", "score"]] = np.nan
    units, cautions = read(visits, change=True, **VISITS)
    assert_as_in_days(units)
    same(units.outcome[:2], [0, np.nan])
    assert not cautions


def test_the_cdisc_pilot_has_62_imputed_outcomes_in_two_arms(real_data):
    scores = pd.read_csv(real_data / "datasets/adqsadas.csv").query("PARAMCD == 'ACTOT'")
    deaths = pd.read_csv(real_data / "datasets/adsl.csv")[["USUBJID", "DTHFL"]]
    table = scores.query("ANL01FL == 'Y'").merge(deaths.fillna("N"))
    roles = {"treatment": "TRTP", "treated": "Xanomeline High Dose", "control": "Placebo"}
    roles |= {"died": "DTHFL", "outcome": "AVAL", "time": None, "change": True}
    units, _ = read(table, id="USUBJID", visit="AVISIT", at="Week 24", **roles)
    assert units.summary.imputed.units == 62
    assert [round(arm.mean, 4) for arm in units.summary.arms] == [1.2954, 2.3099]
    assert units.summary.treatment.others == (LevelCount("Xanomeline Low Dose", 84),)


@pytest.mark.parametrize("unit", ["days", "weeks", "months", "years"])
def test_the_unit_in_which_dates_are_counted_changes_nothing(dated, unit):
    assert_as_in_days(read(dated, start="start", at="12 months", time_unit=unit)[0])

    days = pd.to_timedelta([337, 393, 336, 394, 365, 365, 365, 365], "D")
    alive = dated.assign(dead=0, time=START + pd.Timedelta(days=500))
    visits = with_visits(alive, START, START + days)
    asked = {"at": "12 months", "window": "4 weeks", "time_unit": unit}
    units, _ = read(visits, start="start", **asked, **VISITS)
    same(units.outcome, [0, 1, np.nan, np.nan, 4, 5, 6, 7])

    deaths = dated.assign(dead=dated["time"].where(DEAD == 1))
    units, _ = read(deaths, start="start", time=None, at="366 days", time_unit=unit)
    same(units.survived, 1 - DEAD)


@pytest.mark.parametrize(("name", "slip"), [("time", "2202-03-01"), ("start", "2002-03-01")])
def test_a_slip_in_a_year_is_warned_of(dated, name, slip):
    dated = pd.concat([dated] * 3, ignore_index=True)
    dated.loc[3, name] = pd.Timestamp(slip)
    [caution] = read(dated, start="start")[1]
    assert f"{name!r} has a date" in caution and f"(index 3), where it is {slip}" in caution
    assert slip not in caution.shareable


def test_a_late_end_of_follow_up_is_no_slip(dated):
    dated.loc[DEAD == 0, "time"] = pd.Timestamp("2035-01-01")
    assert read(dated, start="start")[1] == []


def test_dates_in_different_time_zones_are_refused(dated):
    for name in ("start", "time"):
        dated[name] = dated[name].dt.tz_localize("Asia/Tokyo")
    assert_as_in_days(read(dated, start="start")[0])
    with pytest.raises(InputError, match="time zone Asia/Tokyo and 'time' in UTC"):
        read(dated.assign(time=dated["time"].dt.tz_convert("UTC")), start="start")


def test_a_note_on_those_left_out_gives_no_date_of_death(dated):
    dated = dated.assign(dead=dated["time"].where(DEAD == 1), site=[1, 1, 1, 2, 1, 1, 1, 1])
    notes = []
    read_units(dated, Roles(**ROLES, start="start", where="site=1"), (), (), notes)
    assert "leaves out 1 of the patients (1 with a date in 'dead')" in notes[0]


def test_a_first_visit_that_drifts_is_named_in_words(table):
    first = np.array([0, 0.01, 0.02, 0.1, 0.2, 0.3, 0.4, 0.9512])
    visits = with_visits(table.assign(time=5, dead=0), first, 3)
    units, _ = read(visits, at=3, time_unit="years", change=True, **VISITS)
    assert units.summary.visits.baseline.words == "the first visit by year 0.96"


@pytest.mark.parametrize(
    ("at", "days"), [("1,826 days", 1826), (".5 years", 182), ("1,5 years", 547), ("Day.5", 5)]
)
def test_the_number_in_at_is_read_as_it_was_meant(table, at, days):
    assert read(table.assign(time=10 * DAYS), at=at, time_unit="days")[0].clock.at == days


def test_hours_need_the_time_of_day(table):
    start = START + pd.Timedelta(hours=8)
    hours = pd.to_timedelta([99, 99, 30, 20, 99, 99, 36, 10], "h")
    table = table.assign(start=start, time=start + hours)
    with pytest.raises(InputError, match="whole days.*--time-unit"):
        read(table, start="start", at="24 hours")
    in_hours = {"start": "start", "at": "24 hours", "time_unit": "hours"}
    same(read(table, **in_hours)[0].survived, [1, 1, 1, 0, 1, 1, 1, 0])
    with pytest.raises(InputError, match="'time' holds dates without a time of day"):
        read(table.assign(time=table["time"].dt.normalize()), **in_hours)


def test_a_date_of_death_for_everyone_is_warned_of(dated):
    dated["dead"] = dated["time"].where(DEAD == 1, pd.Timestamp("2099-12-31"))
    [caution] = read(dated, start="start")[1]
    assert "Everyone has a date in 'dead'" in caution


def test_days_of_r_that_may_have_been_divided_are_warned_of(table):
    def as_difftime(times):
        frame = table.assign(time=times)
        attach(frame, {"time": Hints(time_unit="days", time_range=[0, times.max()])})
        return frame

    assert read(as_difftime(DAYS))[1] == []
    assert "R keeps the unit" in read(as_difftime(DAYS / 30.44), at=12)[1][0]
    assert read(as_difftime(DAYS + 0.5), time_unit="days")[1] == []


@pytest.mark.parametrize("name", ["CNSR", "OS_CNSR", "os_censored", "alive"])
def test_a_column_of_the_living_is_no_column_of_deaths(table, name):
    table[name] = 1 - DEAD
    with pytest.raises(InputError, match="is named like"):
        read(table, died=name)
    units, cautions = read(table, died=None, survival=name)
    assert_as_in_days(units)
    assert not cautions


@pytest.mark.parametrize("name", ["OS", "fustat", "event_os", "cens", "status"])
def test_survival_that_is_named_like_an_event_is_warned_of(table, name):
    table[name] = DEAD
    assert "1 or yes was read as alive" in read(table, died=None, survival=name)[1][0]
    assert read(table, died=name)[1] == []


@pytest.mark.parametrize(
    ("zero", "one", "one_is_dead"),
    [
        ("Event", "Censored", False),
        ("Died", "Discharged", False),
        ("Alive", "Event", True),
        ("Censored", "Event", True),
        ("No death", "Death", True),
    ],
)
def test_either_label_can_show_which_way_a_status_runs(table, zero, one, one_is_dead):
    table["state"] = np.where(one_is_dead == DEAD, one, zero)
    attach(table, {"state": Hints(codes={zero: 0, one: 1})})
    right, wrong = {"died": "state"}, {"died": None, "survival": "state"}
    if not one_is_dead:
        right, wrong = wrong, right
    assert_as_in_days(read(table, **right)[0])
    with pytest.raises(InputError, match=f"the code 1 is labelled '{one}'"):
        read(table, **wrong)


def test_without_times_the_dead_who_were_seen_later_are_warned_of(table):
    visits = with_visits(table, 0, 6, 12)
    dead = visits["dead"] == 1
    lacks_outcome = dead & (visits["visit"] > 0) & (visits["id"] > 3)
    visits.loc[lacks_outcome, "score"] = np.nan
    asked = {"time": None, "at": 6} | VISITS
    [caution] = read(visits, **asked)[1]
    assert "2 patients (the first is id 2) died by" in caution and "id 2" not in caution.shareable
    assert read(visits.assign(DTYPE=np.where(dead, "LOCF", "")), **asked)[1] == []
    assert read(visits.assign(score=visits["score"].mask(dead, 0)), **asked)[1] == []


@pytest.mark.parametrize("name", ["not_cnsr", "uncnsr", "one_minus_cnsr", "CNSR_rev"])
def test_the_reverse_of_censoring_is_a_column_of_deaths(table, name):
    table[name] = DEAD
    assert_as_in_days(read(table, died=name)[0])


@pytest.mark.parametrize("name", ["event_free", "no_event", "status_alive", "alive_status"])
def test_a_name_that_says_who_lives_needs_no_warning(table, name):
    table[name] = 1 - DEAD
    assert read(table, died=None, survival=name)[1] == []


@pytest.mark.parametrize(
    ("zero", "one", "role"),
    [("Death-free", "Event", "died"), ("Survival < 1 year", "1 year or more", "survival")],
)
def test_a_label_may_deny_its_first_word(table, zero, one, role):
    one_is_dead = role == "died"
    table["state"] = np.where(one_is_dead == DEAD, one, zero)
    attach(table, {"state": Hints(codes={zero: 0, one: 1})})
    assert_as_in_days(read(table, **{"died": None, role: "state"})[0])
