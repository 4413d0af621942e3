import pandas as pd
import pytest
from mimic.extraction import STAGES, Extraction
from mimic.hospital import Hospital
from samples import from_counts, trial

from survivorpolicy.mimic.raw.finding import TABLES
from survivorpolicy.mimic.robustness import table as report
from survivorpolicy.mimic.robustness.estimates import _estimates, estimate_variants
from survivorpolicy.mimic.robustness.rebuild import rebuild
from survivorpolicy.mimic.robustness.variants import plan_variants
from survivorpolicy.printing.robustness import draw

HOSPITAL = Hospital()
HOSPITAL.infected().chart(1, 198, 3).chart(1, 52, 201).lab(1, 50821, 60).lab(1, 50912, 1)
HOSPITAL.admit().antibiotic(0, gsn=None, drug="Meropenem", route="IV").culture(0).chart(1)
HOSPITAL.infected(death=-90).chart(1).chart(2).chart(3)
HOSPITAL.infected().lab(1, 50821, 40).lab(1, 50800, None, value="VEN").chart(1, 228096, -5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "section"),
    [
        ("broad_antibiotics", {"antibiotics": "broad"}),
        ("urine_by_creatinine", {"missing_urine": "creatinine"}),
        ("arterial_gases", {"blood_gases": "arterial"}),
        ("with_inputs", {"missing_inputs": "drop"}),
        ("without_rass", {"items": {"rass": []}}),
        ("reference", {"rules": "reference"}),
    ],
)
def test_a_rebuilt_variant_equals_a_run_from_the_raw_files(run, tmp_path, name, section):
    direct = Extraction(tmp_path / "direct", **section).extract(HOSPITAL.write(tmp_path / "raw"))
    rebuilt = Extraction(tmp_path)
    files = run.paths(*TABLES, *STAGES) | rebuilt.paths("screened", "blocs")
    rebuild(plan_variants({}, 1)[name]["stages"], limits=run.limits, **files)
    for table in ("screened", "blocs"):
        assert rebuilt[table].equals(direct[table])
    assert not rebuilt["blocs"].equals(run["blocs"])


def test_a_choice_already_configured_gives_way_to_the_defaults():
    section = {"cohort": {"baseline_sofa": "max"}, "analysis": {"missing_survival": "at_random"}}
    usual, variants = plan_variants({}, 1), plan_variants(section, 1)
    assert usual.keys() ^ variants.keys() == {"max_sofa", "unknown_survival", "defaults"}
    assert variants["defaults"]["cohort"] == usual["configured"]["cohort"]
    assert variants["patients"]["analysis"]["missing_survival"] == "at_random"
    assert "missing_survival" not in variants["unknown_outcome"]["analysis"]


def test_the_preset_and_the_overlap_population_keep_the_configured_cohort():
    variants = plan_variants({"analysis": {"learner": "gam", "clip": 0.02, "folds": 3}}, 1)
    configured = variants["configured"]["analysis"]
    robust, overlap = variants["robust_preset"], variants["overlap_population"]
    assert overlap["analysis"] == configured | {"population": "overlap"}
    assert robust["analysis"].keys() ^ configured.keys() == {"preset", "learner", "clip"}
    assert robust["stages"] == overlap["stages"] == {}
    assert "robust_preset" not in plan_variants({"analysis": {"preset": "robust"}}, 1)


def test_a_variant_keeps_the_other_configured_items():
    variant = plan_variants({"items": {"pao2": [779]}}, 1)["without_rass"]
    items = pd.DataFrame(variant["stages"]["timeline"]["items"])
    assert list(items.query("variable in ['pao2', 'rass']")["itemid"]) == [779]
    assert variant["setting"] == "items.rass: []"


def test_a_choice_without_estimates_says_why(run):
    planned = plan_variants({"cohort": {"sofa_above": 5}}, 1)
    variants = {name: planned[name] for name in ("configured", "defaults")}
    variants["imported"] = plan_variants({"bloc_table": "blocs.csv"}, 1)["broad_antibiotics"]
    table = estimate_variants(variants, {"configured": run.paths("screened", "blocs")}, run.limits)
    small, lacking = "too small to fit", "not available"
    assert list(table["status"]) == [small, small, lacking]
    assert list(table["n"].fillna(-1)) == [2, 0, -1]
    assert table["regret"].isna().all() and table["note"].str.len().all()


def test_a_note_quotes_no_single_stay():
    cohort = trial(400, on_survival=lambda x: 1.0).assign(e=0.5)
    heavy = cohort.query("z == 1 and y == 0").index[0]
    cohort.loc[heavy, ["e", "x3"]] = 0.01, 12.345
    settings = {"treatment": "z", "survival": "s", "outcome": "y", "covariates": ["x3"]}
    settings |= {"propensity": "e", "learner": "logistic"}
    note = _estimates(cohort, settings, learns=False)["note"]
    assert "1 row supplies" in note and "'x3' is extreme there." in note
    assert "12.345" not in note and "(index" not in note


def test_what_is_impossible_or_rejected_is_marked_and_not_shown():
    settings = {"treatment": "z", "survival": "s", "outcome": "y", "learner": "logistic"}
    cohorts = {
        "tiny": from_counts((10, 1, 9), (14, 4, 2)),
        "ample": from_counts((300, 350, 350), (350, 400, 250)),
        "deadly": from_counts((40, 1, 9), (20, 20, 10)),
    }
    table = pd.DataFrame([_estimates(cohort, settings, learns=True) for cohort in cohorts.values()])
    table = table.assign(label=list(cohorts), population="all")
    held = report.held_to_possible(table)
    assert list(held["label"]) == ["tiny (capped)", "ample", "deadly (rejected)"]
    assert table["effect_interval_upper"][0] > 1 == held["effect_interval_upper"][0]
    assert held.loc[1].equals(table.loc[1])
    assert list(held["effect_lower"].isna()) == list(held["regret"].isna()) == [False, False, True]
    assert "A capped row" in report.about_the_effects(held)


def test_the_overlap_population_has_an_effect_where_everyone_has_no_policy():
    cohort = trial(900)
    cohort["z"] = cohort["z"].mask(cohort["x0"].abs() > 0.3, 1 * (cohort["x0"] > 0))
    settings = {"treatment": "z", "survival": "s", "outcome": "y", "covariates": ["x0"]}
    row = _estimates(cohort, settings | {"population": "overlap"}, learns=True)
    assert -1 < row["effect_interval_lower"] < row["effect_interval_upper"] < 1
    assert "regret" not in row and "no effect can be estimated for everyone" in row["note"]


def test_the_choice_nearest_to_the_paper_is_named():
    counts = {"n": [1429, 1400, None, 900], "ventilated": [500, 850, None, 861]}
    table = pd.DataFrame(counts, dtype="Int64").assign(label=list("abcd"), choice="any")
    marked = report.mark_nearest(table, "MIMIC-III")
    assert list(marked["nearest"]) == [False, True, False, False]
    assert report.nearest_sentence(marked).endswith("861 ventilated: b (1400 and 850).")
    repeated = report.mark_nearest(
        table.assign(n=1429, choice=[*"abc", "robust_preset"]), "MIMIC-III"
    )
    assert list(repeated["nearest"]) == [False, True, False, False]
    small = report.mark_nearest(table.assign(n=3), "MIMIC-III")
    assert "None comes close" in report.nearest_sentence(small)
    other_patients = report.mark_nearest(table, "MIMIC-IV")
    assert list(other_patients) == list(marked) and not report.nearest_sentence(other_patients)


@pytest.mark.parametrize(
    ("population", "whom"),
    [
        ("all", "all stays, except in the row of the overlap population."),
        ("control", "the stays that were not ventilated, except in the row"),
        ("overlap", "the overlap population. The overlap population weights"),
    ],
)
def test_the_caption_says_whom_the_effects_are_about(run, population, whom):
    planned = plan_variants({"analysis": {"population": population}}, 1)
    variants = {name: planned[name] for name in planned if name.startswith(("config", "overlap"))}
    table = estimate_variants(variants, {"configured": run.paths("screened", "blocs")}, run.limits)
    assert f"It is for {whom}" in report.caption(table)


def test_crossed_bounds_are_not_shown_as_bounds():
    table = pd.DataFrame({"effect_lower": [-0.05, 0.09], "effect_upper": [0.04, 0.02]})
    table = table.assign(effect_interval_lower=-0.2, effect_interval_upper=0.2, survival_effect=0)
    table = table.assign(regret=float("nan"), regret_lower=float("nan"), regret_upper=float("nan"))
    table = table.assign(label="any", n=9, ventilated=5, status="fitted")
    assert list(report.shown(table)["Effect bounds"]) == ["-0.050 to 0.040", "bounds cross"]
    _, effects, _ = draw(table.assign(bounds_cross=report.bounds_cross(table)), "", "").axes
    _, bars, _ = effects.collections
    assert [len(bar) == 2 for bar in bars.get_segments()] == [True, False]
    assert len(effects.get_xticks()), "An effect needs its axis even if no row has a regret."
