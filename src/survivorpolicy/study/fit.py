"""`fit`: from a DataFrame and its settings to a study."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from survivorpolicy.core.nuisance.predictions import DEFAULT_CLIP
from survivorpolicy.inputs.given_labels import LabelSetting
from survivorpolicy.inputs.roles.conditions import Where
from survivorpolicy.inputs.roles.events import Levels
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.units import read_units
from survivorpolicy.notes import warn
from survivorpolicy.study.cross_fitting import cross_fit_units
from survivorpolicy.study.fitted.options import Default, FitOptions, left_out, value_of
from survivorpolicy.study.fitted.preset import with_preset
from survivorpolicy.study.study import Study

# The paper's values, marked so that a preset can tell them from the same values given by the user.
_GAM = Default("gam")
_ONCE = Default(1)
_CLIP = Default(DEFAULT_CLIP)


def fit(
    frame: Any,
    treatment: Hashable,
    survival: Hashable = None,
    outcome: Hashable = None,
    covariates: Iterable[Hashable] | None = (),
    *,
    preset: str = "paper",
    learner: Any = _GAM,
    folds: int = 5,
    repeats: int | Default = _ONCE,
    seed: int = 0,
    propensity: Any = None,
    nuisances: pd.DataFrame | None = None,
    clip: float | Default = _CLIP,
    treated: Levels | None = None,
    survived: Levels | None = None,
    success: Levels | None = None,
    missing_outcome: str = "error",
    categorical: Iterable[Hashable] = (),
    progress: bool = True,
    died: Hashable = None,
    control: Levels | None = None,
    better: str | None = None,
    missing_survival: str = "error",
    cluster: Hashable = None,
    weights: Hashable = None,
    time: Hashable = None,
    at: float | str | None = None,
    id: Hashable = None,
    visit: Hashable = None,
    window: float | str | None = None,
    change: bool = False,
    schedule: Mapping[Any, float | str | None] | str | None = None,
    time_unit: str | None = None,
    start: Hashable = None,
    where: Where | None = None,
    labels: LabelSetting | None = None,
) -> Study:
    """Cross-fit the nuisance models that every evaluation and learned policy then shares.

    Args:
        frame: A row for each unit, or each `visit`: a pandas, polars or Arrow table.
        treatment, survival, outcome: Column names. The outcome of those who died is ignored.
        covariates: Names of columns measured before treatment.
        preset: "paper", or "robust" for the joint learner with a `clip` and `repeats` that suit
            the sample's size. Any of those three that you give is used as given.
        learner: "logistic", "gam", "pygam", "boosting", "joint", a scikit-learn classifier or
            regressor, or a pair of them: one for probabilities and one for amounts.
        folds, repeats, seed: The cross-fitting, and how often it is repeated with new folds.
        propensity: The probability of treatment where it is known: a number or a column.
        nuisances: Your own out-of-fold predictions, in columns e, p0, p1, mu0 and mu1.
        clip: Propensities are kept within [clip, 1 - clip].
        treated, survived, success: The level that marks each event, a list of levels, or a cut-off
            such as ">10". Not needed for 0/1, true/false or yes/no.
        missing_outcome: How a survivor without an outcome counts: "error", "at_random",
            "worst_case", "failure", "success" or "died".
        categorical: Covariates whose numbers are codes rather than amounts.
        progress: Show a progress bar if fitting takes more than two seconds.
        died: A column that marks deaths, in place of `survival`.
        control: The level or levels of the control arm. Rows in neither arm are left out.
        better: "higher" or "lower", for an outcome that is a score or an amount.
        missing_survival: "error", or "at_random" to keep units whose survival is unknown. That is
            wrong for censoring, which needs `time`.
        cluster: A column of sites or other groups whose units are not independent.
        weights: A column of sampling weights. Rows of weight zero are left out.
        time: A column of times to death or last contact. `survival` or `died` is the status then.
        at: The time, or the visit, at which survival and the outcome are judged: 12,
            "12 months" or "Visit 5".
        id: A column that names the units.
        visit: A column of the times or labels of visits, in a table with a row for each. The
            outcome is then from the visit at `at`, and covariates from the baseline.
        window: How far from `at` the outcome's visit may be. The nearest is used.
        change: Take the outcome less its value at the baseline.
        schedule: The time of each visit whose label or code does not say it, as in
            `{"Visit 1": 0, "Visit 5": 12}`. None marks a visit that has no time.
        time_unit: The unit of the times in the table and in these settings: "hours", "days",
            "weeks", "months" or "years". `at` and `window` may then name another, and the
            results give their times in it.
        start: A column of the dates on which treatment started. `time` and `visit` may then be
            dates, and `died` a date of death that is empty for the living.
        where: The rows to keep, as in `["PARAMCD=ACTOT", "DTYPE=", "AGE>=65"]` or
            `{"PARAMCD": "ACTOT"}`. A patient who loses all their visits stays, without an outcome.
        labels: What to call columns and levels in all that people read, as in
            `{"score": "KCCQ score", "sex": ["Sex", {0: "Female", 1: "Male"}]}`. DataFrames of
            results, CSV files and saved policies keep the table's own names.

    Raises:
        InputError: The table or a setting cannot be used; the message says why.
    """
    options = FitOptions(
        learner=value_of(learner),
        folds=folds,
        repeats=value_of(repeats),
        seed=seed,
        propensity=propensity,
        nuisances=nuisances,
        clip=value_of(clip),
        progress=progress,
        preset=preset,
        not_given=left_out(learner=learner, repeats=repeats, clip=clip),
    )
    roles = Roles(
        treatment,
        survival,
        outcome,
        treated=treated,
        survived=survived,
        success=success,
        missing_outcome=missing_outcome,
        died=died,
        control=control,
        better=better,
        missing_survival=missing_survival,
        cluster=cluster,
        weights=weights,
        time=time,
        at=at,
        id=id,
        visit=visit,
        window=window,
        change=change,
        schedule=schedule,
        time_unit=time_unit,
        start=start,
        where=where,
        labels=labels,
    )
    notes: list[str] = []
    units = read_units(frame, roles, covariates, categorical, notes)
    fitted = cross_fit_units(units, with_preset(options, units), notes)
    study = Study(fitted, notes)
    warn(study.notes)
    return study
