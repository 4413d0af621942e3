"""The baseline and the times of visits, however a trial labels or codes them."""

import shlex

import numpy as np
import pandas as pd
import pytest

from survivorpolicy import InputError
from survivorpolicy.inputs.hints import Hints, attach
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.visits import first_visits
from survivorpolicy.inputs.units import read_units
from survivorpolicy.notes import Caution

ROLES = {"treatment": "arm", "survival": None, "died": "dead", "outcome": "score"}
ROLES |= {"better": "higher", "missing_outcome": "at_random", "time": "time", "at": 12}
ROLES |= {"id": "id", "visit": "visit", "change": True}
PATIENTS = 12


def trial(visits):
    """A table of visits written as "*Baseline|~Week 2|!Week 12", and each patient's change.

    * marks the true baseline, ! the outcome's visit, and ~ a visit that only a third have.
    """
    rng, rows, changes = np.random.default_rng(0), [], []
    for patient in range(PATIENTS):
        scores = {}
        for visit in visits.split("|"):
            if visit.startswith("~") and patient % 3:
                continue
            scores[visit[0]] = float(rng.integers(1000))
            rows.append((patient, patient % 2, visit.lstrip("*!~"), scores[visit[0]]))
        changes.append(scores["!"] - scores["*"])
    table = pd.DataFrame(rows, columns=["id", "arm", "visit", "score"])
    return table.assign(time=400.0, dead=0), changes


def coded(table, codes):
    attach(table, {"visit": Hints(codes=codes)})
    return table


def read(table, covariates=(), **roles):
    """The units, and the cautions but that about a time which runs far beyond the visits."""
    notes = []
    units = read_units(table, Roles(**ROLES | roles), covariates, (), notes)
    return units, [n for n in notes if isinstance(n, Caution) and "runs to" not in n]


def same(found, expected):
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("visits", "at", "words"),
    [
        ("*Baseline|Month 3|!Month 12|End of study", 12, "baseline"),
        ("*Preoperative|Month 3|!Month 12", 12, "baseline (Preoperative)"),
        ("*Preoperative|Day 1|!Day 7", 7, "baseline (Preoperative)"),
        ("*Day \N{MINUS SIGN}14|Day 7|!Day 90", 90, "baseline (Day \N{MINUS SIGN}14)"),
        ("*Week \N{EN DASH}2|Week 4|!Week 12", 12, "baseline (Week \N{EN DASH}2)"),
        ("*Day minus 14|Day 7|!Day 90", 90, "baseline (Day minus 14)"),
        ("*2 weeks before|!6 weeks after", 6, "baseline (2 weeks before)"),
        ("*Pre-op day 3|Day 1|!Day 7", 7, "baseline (Pre-op day 3)"),
        ("*Day 1|Month 3|!Month 12|~Extension Baseline", "Month 12", "Day 1"),
        ("*Baseline|!Month 12|Period 2 Baseline", 12, "baseline"),
        ("~Screening|*Baseline|!Month 12", 12, "baseline"),
        ("~Screening|*Day 1|!Day 29", 29, "Day 1"),
        ("~Week -2|*Week 0|!Week 12", 12, "baseline (Week 0)"),
        ("~-2|*0|!12", 12, "baseline (visit 0)"),
        ("Screening|Run-in|*Randomization|!Week 12", 12, "baseline (Randomization)"),
        ("*Screening|!Week 12|End of Treatment|~Unscheduled 12", 12, "baseline (Screening)"),
        ("*Baseline|Surgery|Day 0|!Day 7", 7, "baseline"),
        ("*baseline_arm_1|3_months_arm_1|!12_months_arm_1", 12, "baseline (baseline_arm_1)"),
        ("Visit 1 (Day -14)|*Visit 2 (Day 0)|!Visit 4 (Week 52)", 52, "baseline (Visit 2 (Day 0))"),
        ("*Baseline|V2 - 3 months|!V3 - 12 months", 12, "baseline"),
        ("*Baseline|Week-4|!Week-12", 12, "baseline"),
        ("*Baseline|Monat 3|!Monat 12", 12, "baseline"),
        ("*Baseline|Six months|!One year", "12 months", "baseline"),
        ("*Baseline|Week 4 pre-dose|!Week 12 pre-dose", 12, "baseline"),
        ("*Baseline|!3 months post-baseline", 3, "baseline"),
        ("*Baseline|!Week 12|Follow-up Week 12", 12, "baseline"),
        ("*Baseline|3|!12", 12, "baseline"),
        ("*Pretest|Month 3|!Month 12", 12, "baseline (Pretest)"),
        ("*Last pre-op visit|!Month 12|Last visit", 12, "baseline (Last pre-op visit)"),
        ("*day_m7|day_7|!day_90", 90, "baseline (day_m7)"),
        ("*Day 1|!Month 12|Extension Week 0", "Month 12", "Day 1"),
        ("*Pre-op|Post-op day 0|!Day 7", 7, "baseline (Pre-op)"),
        ("*Follow-up month 0|!Follow-up month 12", 12, "baseline (Follow-up month 0)"),
        ("*Screening|POD 0|POD 1|!POD 30", 30, "baseline (Screening)"),
        ("*Screening|!Week 12|Open-label Week 0", 12, "baseline (Screening)"),
        ("*Screening|Week 1|!Week 12", 12, "baseline (Screening)"),
        ("*Enrolment|24 hours|!72 hours", 72, "baseline (Enrolment)"),
        ("*Screening|4 weeks pre-dose|!12 weeks pre-dose", 12, "baseline (Screening)"),
        ("Enrolment|!Month 12|Month 3|*Randomisation", 12, "baseline (Randomisation)"),
        ("*Day 0|Day-7|!Day-30", 30, "baseline (Day 0)"),
        ("*Baseline|Open-label week 4|!Open-label week 12", "Open-label week 12", "baseline"),
        ("*Maintenance week 0|!Maintenance week 12", 12, "baseline (Maintenance week 0)"),
        ("*Extension baseline|!Extension week 12", 12, "baseline (Extension baseline)"),
        ("Screening|*Randomisation call|!Month 12", 12, "baseline (Randomisation call)"),
        ("*Pre-TAVI|TAVI|!Day 30", 30, "baseline (Pre-TAVI)"),
        ("Screening|*Randomised + dosed|!Week 12", 12, "baseline (Randomised + dosed)"),
        ("Screening|*Inclusion et randomisation|!M12", 12, "baseline (Inclusion et randomisation)"),
        ("*Week 0 (Arm 1: Drug)|!Week 12 (Arm 1: Drug)", 12, "baseline (Week 0 (Arm 1: Drug))"),
    ],
)
def test_labels_give_the_baseline_and_the_time(visits, at, words):
    table, changes = trial(visits)
    units, cautions = read(table, at=at)
    same(units.outcome, changes)
    assert (units.summary.visits.baseline.words, cautions) == (words, [])


@pytest.mark.parametrize(
    ("visits", "at"),
    [
        ("*Cycle 1 Day 1|Cycle 2 Day 1|!Cycle 10 Day 1", "cycle10 day1"),
        ("*C1D1|C1D15|!C10D1", "C10D1"),
        ("*Visit 1|Visit 2|!Visit 5|~Unscheduled 5", 5),
        ("*Pre|!Post", "Post"),
        ("*C1D1|C1D8 pre-treatment|!C3D1", "C3D1"),
        ("Screening|*C1D1 pre-dose|C2D1 pre-dose|!C3D1", "C3D1"),
        ("*Baseline|3 months post-discharge|!6 months post-discharge", 6),
    ],
)
def test_an_order_is_enough_where_no_time_is_needed(visits, at):
    table, changes = trial(visits)
    units, cautions = read(table, at=at, time=None)
    same(units.outcome, changes)
    assert not cautions


@pytest.mark.parametrize(
    ("visits", "at", "times"),
    [
        ("*Visit 1|Visit 2|!Visit 5", "Visit 5", ["0", "3", "12"]),
        ("*Visit 1|Visit 2|!Visit 5", 12, ["0", "3", "12"]),
        ("*Cycle 1 Day 1|!Cycle 2 Day 1", "Cycle 2 Day 1", ["0", "12"]),
        ("*Admission, ward|Month 3|!Month 12", 12, ["0"]),
        ("Screening|*Patient's choice|!Month 12", 12, ["-1", "0"]),
        ("*Admission|Post-op day 0|!Month 12", 12, ["none", "0"]),
        ("*Baseline|!Termination", "Termination", ["12"]),
        ("*Day 1|!Month 12|LTE Day 1", "Month 12", ["0", "none"]),
        ("~Screening|*Week 1|!Month 12", "Month 12", ["-1", "0"]),
        ("*Admission|Pre-extubation|!Month 12", 12, ["1", "0"]),
        ("*Baseline|Week 8|!Follow-up Week 4", "Follow-up Week 4", ["12 weeks"]),
        ("*Baseline|Week 8|!Extension Week 4", "Extension Week 4", ["12"]),
        ("*Baseline|!Extension Week 4", "Extension Week 4", ["12"]),
        ("*Baseline|Induction week 8|!Maintenance week 4", "Maintenance week 4", ["12"]),
        ("*Baseline|!4 weeks after last dose", "4 weeks after last dose", ["12"]),
    ],
)
def test_what_cannot_be_told_is_asked_with_a_schedule_to_paste(visits, at, times):
    table, changes = trial(visits)
    with pytest.raises(InputError, match="--schedule") as error:
        read(table, at=at)
    _, schedule = shlex.split(str(error.value).partition("Replace any ? in: ")[2])
    with pytest.raises(InputError, match=r"the time '\?'"):
        read(table, at=at, schedule=schedule)
    for time in times:
        schedule = schedule.replace("?", time, 1)
    units, _ = read(table, at=at, schedule=schedule)
    same(units.outcome, changes)
    assert units.summary.time.at == 12


@pytest.mark.parametrize(
    ("visits", "caution"),
    [
        ("*Week 8|!Week 12", "The change is from Week 8"),
        ("*3|!12", "The change is from visit 3"),
        ("*Day -1|Day 1|!Day 12", "could be 'Day 1'"),
        ("*Pre-op|Day 0|!Day 12", "could be 'Day 0'"),
        ("*Enrolment|Day 1|!Day 12", "could be 'Day 1'"),
        ("*Pre-ECMO|Day 1|!Day 12", "could be 'Day 1'"),
        ("*D-7|D7|!D12", "read as a minus"),
        ("*T0|T3|!T12", "were read as the times"),
    ],
)
def test_a_guess_is_shown(visits, caution):
    table, changes = trial(visits)
    units, cautions = read(table)
    same(units.outcome, changes)
    assert len(cautions) == 1 and caution in cautions[0]


@pytest.mark.parametrize(
    ("visits", "roles", "right"),
    [
        ("Screening|*Day 1|!Day 12", {}, "Day 1"),
        ("*Screening (Day -7)|Day 1|!Day 12", {}, "Screening (Day -7)"),
        ("Screening|*Visit 1|!Visit 3", {"time": None, "at": 3}, "Visit 1"),
        ("*C1D1|Pre-surgery|!C3D1", {"time": None, "at": "C3D1"}, "C1D1"),
        ("*Screening|Week 4|Pre-op|!Week 12", {}, "Screening"),
        ("*Enrolment|Pre-extubation|!Day 12", {}, "Enrolment"),
        ("*Day 0|!Week 12|Second randomisation", {}, "Day 0"),
        ("*Screening|!Week 12|Crossover baseline", {}, "Screening"),
        ("*Day 1|!Month 12|Rollover baseline", {"at": "Month 12"}, "Day 1"),
        ("*Week 0|!Week 12|Preoperative", {}, "Week 0"),
        ("*Day 1|!Month 12|Baseline 2", {"at": "Month 12"}, "Day 1"),
        ("Screening|Day -1|*Day 1|!Day 12", {}, "Day 1"),
        ("*Transfer from ICU|Month 3|!Month 12", {}, "Transfer from ICU"),
    ],
)
def test_of_two_possible_baselines_the_user_names_one(visits, roles, right):
    table, changes = trial(visits)
    with pytest.raises(InputError, match="it could be") as error:
        read(table, **roles)
    assert f"--schedule {shlex.quote(f'{right}=0')}" in str(error.value)
    units, cautions = read(table, schedule=f"{right}=0", **roles)
    same(units.outcome, changes)
    assert (units.summary.visits.baseline.words, cautions) == (f"baseline ({right})", [])


def test_a_table_that_starts_late_is_not_said_to_have_a_baseline():
    table, _ = trial("*Week 8|!Week 12")
    assert read(table)[0].summary.visits.baseline.words == "Week 8"
    with pytest.raises(InputError, match="needs a baseline before the outcome's visit"):
        read(table, at=8)


def test_an_unknown_baseline_stops_only_what_depends_on_it():
    table, _ = trial("*Admission|!Month 12")
    units, cautions = read(table.assign(age=table["id"] + 50), ["age"], change=False)
    same(units.outcome, table["score"][table["visit"] == "Month 12"])
    assert not cautions
    with pytest.raises(InputError, match="needed for 'score'"):
        units.groups("score", [])
    with pytest.raises(InputError, match="needed for 'score'"):
        read(table, ["score"], change=False)


def test_the_baseline_is_one_visit_for_everyone():
    table, changes = trial("Screening|*Baseline|Month 3|!Month 12")
    table["sex"] = (table["id"] % 3 > 0).astype(float).where(table["visit"] == "Screening")
    screened_only, starts_late = [1], [4, 5]
    units, cautions = read(table.drop(index=screened_only + starts_late), ["sex"])
    same(units.outcome, [np.nan, np.nan, *changes[2:]])
    same(units.frame["sex"][:4], [0, np.nan, 1, 0])
    assert "no such visit before the outcome for 2 patients (the first is id 0)" in cautions[0]
    assert "for 2 patients. For them" in cautions[0].shareable


def test_a_gap_at_the_baseline_is_not_filled_from_a_later_one():
    table, _ = trial("Screening|*Baseline|!Month 12|Part B baseline")
    table["weight"] = table["score"].mask(table["visit"] == "Baseline")
    units, _ = read(table, ["weight"])
    same(units.frame["weight"], table["score"][table["visit"] == "Screening"])


def test_a_baseline_may_drift_or_have_two_names():
    table, changes = trial("~-14|*0|30|!90")
    days = table["visit"].astype(int)
    drift = np.where(days == 0, table["id"] % 4 - 2, 0)
    units, cautions = read(table.assign(visit=days + drift), at=90)
    # Those who were screened and then first seen on day 1 have that day as their baseline too.
    same(units.outcome, changes)
    assert (units.summary.visits.baseline.visit, cautions) == ("visit -2 to 1", [])

    table, changes = trial("*Baseline|!Week 12")
    table.loc[[0, 2], "visit"] = "Day 1"
    units, _ = read(table)
    same(units.outcome, changes)
    assert units.summary.visits.baseline.visit == "Baseline or Day 1"


@pytest.mark.slow
def test_at_matches_by_time_and_not_by_spelling():
    table, changes = trial("*Baseline|Week 13|!Month 12")
    table.loc[[2, 5, 8, 11], "visit"] = ["Month12", "12 months", "Year 1", "MONTH-12"]
    units, _ = read(table, at="Month 12")
    same(units.outcome, changes)
    assert units.time_of("Week 13") == pytest.approx(13 * 7 / (365.25 / 12))
    same(units.judged_at(12, []).outcome, changes)
    with pytest.raises(InputError, match="several units.*--time-unit"):
        read(table)
    for lookalike in ("Moth 12", "12", "Week 52"):
        table.loc[14, "visit"] = lookalike
        with pytest.raises(InputError, match=rf"may be that of the outcome.*{lookalike}=\?"):
            read(table, at="Month 12")
        same(read(table, at="Month 12", schedule={lookalike: 12})[0].outcome, changes)
    table.loc[14, "visit"] = "Jahresvisite"
    assert "'Jahresvisite' has no time" in read(table, at="Month 12")[1][0]


def test_codes_are_times_unless_they_only_count():
    table, changes = trial("*Baseline|First follow-up|!Final")
    units, cautions = read(coded(table, {"Baseline": 0, "First follow-up": 3, "Final": 12}))
    same(units.outcome, changes)
    assert not cautions
    coded(table, {"Baseline": 0, "First follow-up": 1, "Final": 2})
    with pytest.raises(InputError, match="some labels give no time"):
        read(table, at=2)
    same(read(table, schedule={0: 0, 2: 12})[0].outcome, changes)


def test_codes_that_contradict_their_labels_are_asked_about():
    table, changes = trial("*Baseline|3 months|!12 months")
    with pytest.raises(InputError, match="put '12 months' first.*--schedule"):
        read(coded(table, {"12 months": 1, "3 months": 2, "Baseline": 3}))
    same(read(table, schedule={"Baseline": 0})[0].outcome, changes)


def test_codes_show_that_an_operation_came_after_treatment():
    table, _ = trial("Pre-op|*Screening|Week 4|!Week 12")
    codes = {"Screening": 1, "Week 4": 2, "Pre-op": 3, "Week 12": 4}
    with pytest.raises(InputError, match="could be 'Pre-op' or 'Screening'"):
        read(coded(table, codes))


def test_a_visit_that_only_those_who_lasted_have_is_not_taken_for_the_baseline():
    table, changes = trial("*Day 1|!Month 12|Second randomisation")
    table = table.drop(index=[2, 5, 8])
    with pytest.raises(InputError, match="only 9 of 12 patients have 'Second randomisation'"):
        read(table, at="Month 12")
    same(read(table, at="Month 12", schedule="Day 1=0")[0].outcome, changes)


def test_a_baseline_by_the_alphabet_is_checked_against_the_table():
    table, changes = trial("*Admission|Month 3|!Month 12")
    units, cautions = read(coded(table, {"Admission": 1, "Month 12": 2, "Month 3": 3}))
    same(units.outcome, changes)
    assert "follow the alphabet" in cautions[0]

    table, changes = trial("*Eingang|Drei|!Abschluss")
    codes, roles = {"Abschluss": 1, "Drei": 2, "Eingang": 3}, {"at": "Abschluss", "time": None}
    sorted_by_code = table.drop(index=[2, 5, 8]).sort_values(["id", "visit"])
    for rows in (table, sorted_by_code):
        with pytest.raises(InputError, match="it could be 'Abschluss' or"):
            read(coded(rows, codes), **roles)
    same(read(table, schedule="Eingang=0", **roles)[0].outcome, changes)


@pytest.mark.parametrize(
    ("labels", "codes", "at", "mended"),
    [
        (["Baseline", "Week 52"], None, "Week 52", {"time_unit": "days"}),
        ([1, 2], None, 2, {"schedule": "1=0,2=364", "at": 364}),
        (["Entry", "Final"], {"Entry": 0, "Final": 100}, "Final", {"schedule": "Final=364"}),
    ],
)
def test_deaths_show_that_a_visit_is_on_another_clock(labels, codes, at, mended):
    days = np.linspace(120, 600, 41)
    rows = [(patient, day, labels[0]) for patient, day in enumerate(days)]
    rows += [(patient, day, labels[1]) for patient, day in enumerate(days) if day > 364]
    table = pd.DataFrame(rows, columns=["id", "time", "visit"])
    table = table.assign(arm=table["id"] % 2, dead=table["time"] < 500, score=table.index**2)
    if codes:
        coded(table, codes)
    with pytest.raises(InputError, match="21 died between the two.*different units"):
        read(table, at=at)
    same(read(table, **{"at": at} | mended)[0].survived, days > 364)


def test_a_schedule_makes_codes_of_a_column_of_numbers():
    table, changes = trial("*1|2|!3|12")
    units, _ = read(table.astype({"visit": int}), schedule="1=0,3=12")
    same(units.outcome, changes)
    assert [(entry.visit, entry.time) for entry in units.summary.visits.schedule] == [
        ("1", 0),
        ("3", 12),
    ]


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ("Visit 9=3", "names 'Visit 9', which 'visit' never holds"),
        ("Visit 1", "needs VISIT=TIME"),
        ("Visit 1=0,V1=3", "two times"),
        ({"Visit 1": float("nan")}, "the time nan"),
        ([0, 12], "must map each visit"),
    ],
)
def test_a_bad_schedule_is_named(schedule, message):
    with pytest.raises(InputError, match=message):
        read(trial("*Visit 1|!Visit 2")[0], schedule=schedule)


def test_ids_that_are_written_in_two_ways_are_named():
    table, _ = trial("*0|!12")
    table["id"] = (table["id"] + 100).astype(str)
    table.loc[10, "id"] = "0105"
    caution = read(table, change=False)[1][0]
    assert "'0105 and 105'" in caution and "105" not in caution.shareable
    table.loc[[10, 11], "id"] = ["1-5", "1\N{EN DASH}5"]
    assert "written in two ways" in read(table, change=False)[1][0]
    table.loc[[10, 11], "id"] = "0104"
    assert not read(table, change=False)[1]


def test_new_patients_are_assigned_by_their_baseline():
    table, _ = trial("~Screening|*Baseline|!Month 12")
    rows = first_visits(table, "id", "visit", [])
    same(rows, np.flatnonzero(table["visit"] == "Baseline"))
    table, _ = trial("!Month 12|*Admission")
    with pytest.raises(InputError, match="needed for an assignment"):
        first_visits(table, "id", "visit", [])
    rows = first_visits(table, "id", "visit", [], "Admission=0,Month 24=24")
    same(rows, np.flatnonzero(table["visit"] == "Admission"))


EARLIER = ["Screening", "Run-in", "Month -1", "Enrolment", "1 month before", "Referral"]
BASELINE = ["Baseline", "Month 0", "Pre-op", "Randomisation", "Admission", "Day 1", "Visit 1", "BL"]
LATER = ["Month {m}", "M{m}", "{m}_months_arm_1", "Visit {k} (Month {m})", "month-{m}", "Visit {k}"]
LAST = ["Unscheduled 1", "End of study", "Extension baseline", "Part B baseline", "Abschluss"]


def random_trial(rng):
    """Visits at months -1 to 12 with deaths, dropouts and gaps, and a late one at month 15."""
    rows = []
    for patient in range(40):
        time, dead = (20.0, 0) if patient < 8 else (rng.uniform(0.5, 30), int(rng.random() < 0.5))
        for month, share in {-1: 0.3, 0: 0.97, 3: 0.9, 6: 0.9, 12: 0.9, 15: 0.4}.items():
            if month <= time and rng.random() < share:
                rows.append((patient, patient % 2, month, rng.normal(), time, dead))
    return pd.DataFrame(rows, columns=["id", "arm", "visit", "score", "time", "dead"])


def numbers(units):
    found = {"change": units.outcome, "alive": units.survived, "known": units.known}
    return pd.DataFrame(found, index=units.frame["id"].to_numpy()).sort_index()


@pytest.mark.slow
def test_renamed_recoded_and_shuffled_visits_give_the_same_numbers_or_an_error():
    rng, answered = np.random.default_rng(0), 0
    for _ in range(120):
        table = random_trial(rng)
        expected = numbers(read(table, ["score"])[0])
        later = rng.choice(LATER)
        names = {m: later.format(m=m, k=k) for k, m in enumerate((3, 6, 12), start=2)}
        names |= {-1: rng.choice(EARLIER), 0: rng.choice(BASELINE), 15: rng.choice(LAST)}
        names = {month: str(name) for month, name in names.items()}
        renamed = table.assign(visit=table["visit"].map(names)).sample(frac=1, random_state=rng)
        in_time = [names[month] for month in sorted(names)]
        order = [in_time, sorted(in_time), list(rng.permutation(in_time)), None][rng.integers(4)]
        if order and rng.random() < 0.5:
            coded(renamed, {str(name): float(code) for code, name in enumerate(order)})
        elif order:
            renamed["visit"] = pd.Categorical(renamed["visit"], order, ordered=True)
        try:
            units, _ = read(renamed, ["score"], at=[12, names[12]][rng.integers(2)])
            answered += 1
        except InputError:
            schedule = {name: month for month, name in names.items()}
            units, _ = read(renamed, ["score"], schedule=schedule)
        pd.testing.assert_frame_equal(numbers(units), expected, obj=str(order))
    assert answered > 40
