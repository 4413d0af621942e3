"""What the advice says, in the terminal, the notebook, the page and the figure."""

import re

import pytest
from matplotlib.text import Text
from samples import fit, from_counts, trial

import survivorpolicy as sp

pytestmark = pytest.mark.filterwarnings("ignore::survivorpolicy.DataWarning")

CONTROL = (200, 600, 200)


def study_of(treated):
    return fit(from_counts(treated, CONTROL), [], propensity=0.5)


def said(advice):
    return " ".join(repr(advice).split())


@pytest.mark.parametrize(("deaths", "verdict"), [(198, "recommended"), (202, "trade-off")])
def test_either_sign_of_a_chance_difference_leads_with_the_same_facts(deaths, verdict):
    study = study_of((deaths, 300, 700 - deaths))
    advice, most = study.recommend(), -1000 * study.effect().survival_interval[0]
    facts = (
        ". Giving everyone z = 1 clearly improves success and is not shown to change survival; "
        f"against giving everyone z = 0, a loss of up to {most:.0f} in 1,000 lives is not ruled"
        " out. The verdict rests on the sign"
    )
    assert advice.verdict == verdict and "you accept a risk to lives." in said(advice)
    assert said(advice).index(facts) == said(advice).index(". ")
    assert "rests on the sign" not in said(study.recommend(margin=0.02))
    assert study.recommend(margin=0.02).policy.assignments.all()


@pytest.mark.parametrize("treated", [(100, 300, 600), (300, 100, 600), (200, 600, 200)])
def test_a_verdict_that_the_sign_did_not_decide_does_not_say_so(treated):
    assert "rests on the sign" not in said(study_of(treated).recommend())


def test_two_rules_of_one_depth_have_different_names():
    # Here the search to depth 2 ends in another rule of depth 1.
    table = trial(500, seed=49, on_survival=lambda x: 0.9)
    names = fit(table, ["x0", "x1"], propensity=0.5).recommend().options["option"]
    assert names.is_unique
    assert {"the best rule of depth 1", "a second rule of depth 1"} <= set(names)


def test_a_trial_that_cannot_tell_gives_the_risk_of_each_arm():
    study = study_of((210, 590, 200))
    low, high = (1000 * end for end in study.effect().survival_interval)
    text = said(study.recommend())
    assert f"up to {-low:.0f} in 1,000 lives with z = 1" in text
    assert f"up to {high:.0f} in 1,000 lives with z = 0" in text


def test_advice_from_a_cohort_says_what_it_assumes_and_which_way_is_better():
    frame = from_counts((100, 300, 600), CONTROL)
    text = said(fit(frame, [], better="lower").recommend())
    assert "no unmeasured confounding" in text and "Lower is better" in text
    assert "confounding" not in said(study_of((100, 300, 600)).recommend())


def test_every_view_has_the_headline_the_options_and_the_assumption(tmp_path):
    study = study_of((202, 300, 498))
    advice = study.recommend()
    page = sp.write_report(study, tmp_path, policies=[]).read_text()
    for view in (repr(advice), advice._repr_html_(), page):
        text = " ".join(re.sub("<[^>]+>", " ", view).replace("\N{MINUS SIGN}", "-").split())
        assert "No change is advised unless" in text and "Giving everyone z = 1 -1 (-19 to" in text
        assert "one arm is the safer" in text and "0.016 or more" in text
        assert "safe choice" not in text
    assert max(map(len, repr(advice).splitlines())) <= 88


def test_a_figure_does_not_recommend_the_coin():
    figure = study_of((202, 300, 498)).recommend().plot()
    labels = [text.get_text() for text in figure.findobj(Text) if "allocation" in text.get_text()]
    assert labels and not any("safe choice" in each or "(advised)" in each for each in labels)


def test_hollow_markers_lie_on_top_and_hide_no_other():
    (axes,) = study_of((202, 300, 498)).recommend().plot().axes
    markers = [line for line in axes.lines if line.get_marker() != "None"]
    hollow = [each.get_zorder() for each in markers if each.get_markerfacecolor() == "none"]
    filled = [each.get_zorder() for each in markers if each.get_markerfacecolor() != "none"]
    assert min(hollow) > max(filled)
