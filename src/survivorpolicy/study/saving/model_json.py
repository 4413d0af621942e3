"""The package's own models as plain data. This is part of the saved policy's format."""

from typing import Any

import numpy as np

from survivorpolicy.core.forms import Array
from survivorpolicy.core.learners.design import Design, Term
from survivorpolicy.core.learners.models import Constant, Linear, Model
from survivorpolicy.core.nuisance.outcome_distribution import Distribution
from survivorpolicy.core.nuisance.training import ModelSet
from survivorpolicy.core.sample import Scale
from survivorpolicy.study.fitted.fold_models import Predictor


def is_plain(predictor: Predictor) -> bool:
    """Whether it is made of numbers alone, and not of another library's objects."""
    models = (model for each in predictor.models for model in each.models.values())
    one_design = len(predictor.layouts) == 1 and predictor.layouts[0] is not None
    return one_design and all(isinstance(model, Constant | Linear) for model in models)


def predictor_to_json(predictor: Predictor) -> dict[str, Any]:
    (design,), scale = predictor.layouts, predictor.models[0].scale
    assert design is not None
    return {
        "outcome": {
            "kind": scale.kind,
            "worst": scale.worst,
            "best": scale.best,
            "worst_case": scale.worst_case,
        },
        "terms": [
            {
                "levels": term.levels,
                "centre": term.centre.tolist(),
                "scale": term.scale,
                "span": term.span,
                "held": term.held,
                "curves": None if term.curves is None else term.curves.tolist(),
            }
            for term in design.terms
        ],
        "folds": [
            {
                "models": {name: _model_to_json(model) for name, model in each.models.items()},
                "spreads": [
                    {
                        "edges": distribution.edges.tolist(),
                        "deficits": distribution.deficits.tolist(),
                        "cuts": distribution.cuts.tolist(),
                        "relative": distribution.relative,
                    }
                    for distribution in each.distributions
                ],
            }
            for each in predictor.models
        ],
    }


def predictor_from_json(data: dict[str, Any]) -> Predictor:
    outcome = data["outcome"]
    scale = Scale(
        outcome["kind"], float(outcome["worst"]), float(outcome["best"]), outcome["worst_case"]
    )
    terms = [
        Term(
            int(term["levels"]),
            _numbers(term["centre"]),
            float(term["scale"]),
            term["span"] and (float(term["span"][0]), float(term["span"][1])),
            bool(term["held"]),
            None if term["curves"] is None else _numbers(term["curves"]),
        )
        for term in data["terms"]
    ]
    folds = [
        ModelSet(
            {name: _model_from_json(model) for name, model in fold["models"].items()},
            [_distribution_from_json(distribution) for distribution in fold["spreads"]],
            scale,
        )
        for fold in data["folds"]
    ]
    return Predictor([Design(terms)], folds)


def _model_to_json(model: Model) -> dict[str, Any]:
    if isinstance(model, Linear):
        link = "identity" if model.amount else "logit"
        return {"link": link, "coefficients": model.coefficients.tolist()}
    assert isinstance(model, Constant)
    return {"constant": model.value}


def _model_from_json(data: dict[str, Any]) -> Model:
    if "constant" in data:
        return Constant(float(data["constant"]))
    return Linear(_numbers(data["coefficients"]), {"identity": True, "logit": False}[data["link"]])


def _distribution_from_json(data: dict[str, Any]) -> Distribution:
    edges, deficits, cuts = (_numbers(data[name]) for name in ("edges", "deficits", "cuts"))
    bands, slices = cuts.shape
    if deficits.shape != (bands, slices + 1) or edges.shape != (bands - 1,):
        raise ValueError("a spread's tables do not match")
    levels = np.arange(slices + 1) / slices
    return Distribution(edges, levels, deficits, cuts, bool(data["relative"]), exact=False)


def _numbers(data: Any) -> Array:
    numbers = np.array(data, float)
    if not np.isfinite(numbers).all():
        raise ValueError("a number is not finite")
    return numbers
