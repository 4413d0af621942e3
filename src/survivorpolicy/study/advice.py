"""The recommendation, as the library returns it and as the report shows it."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from survivorpolicy.core.policy.tree import Split, depth_of
from survivorpolicy.study.display.advice import AdviceWording, Record
from survivorpolicy.study.display.numbers import PER_THOUSAND, as_json, with_limits
from survivorpolicy.study.display.terms import sentence
from survivorpolicy.study.display.text import as_html, paragraphs
from survivorpolicy.study.fitted.fold_models import one_blas_thread
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.comparisons import Option
from survivorpolicy.study.policies.learning import PolicySpec, whole_sample
from survivorpolicy.study.policies.probabilities import label
from survivorpolicy.study.policies.recommendation import RULE, Advice, recommend
from survivorpolicy.study.policies.summary import describe_tree, is_coin, rule_line
from survivorpolicy.study.policy import Policy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FRONTIER_POINTS = 12


class Recommendation:
    """What `Study.recommend` advises, and why. It prints as the report words it.

    Attributes:
        verdict: "recommended", "trade-off" or "no change supported".
        policy: The `Policy` to follow. In a trade-off it is the safe one, and where no change is
            supported it is the benchmark.
        options: Every candidate against the benchmark, with why it is or is not advised.
        margin_needed: In a trade-off, the `margin` that would change the advice. Otherwise None.
        notes: What bears on how to read it.
    """

    def __init__(self, advice: Advice, notes: list[str]) -> None:
        self._advice, self.verdict = advice, advice.verdict
        self.policy = Policy(advice.chosen.learned)
        self.margin_needed, self.notes = advice.margin_needed, tuple(notes)

    @property
    def options(self) -> pd.DataFrame:
        words, rows = self._words, []
        for option in words.options:
            row = {"option": words.name(option), "kind": option["kind"], "rule": option["rule"]}
            row["advised"] = option is words.chosen
            for name, key in (("survival", "survival"), ("worst_case_change", "change")):
                row |= zip((name, f"{name}_lower", f"{name}_upper"), option[key], strict=True)
            rows.append(row | {"status": words.status(option)})
        return pd.DataFrame(rows)

    def plot(self) -> "Figure":
        """Each option's lives against its outcome, under the rule if one is advised."""
        from survivorpolicy.study.display.policy_figures import advice_figure

        return advice_figure(self._record, self._advice.chosen.learned.fitted.terms)

    def _repr_html_(self) -> str:
        words = self._words
        statements = list(words.statements())
        statements[0] = f"Recommendation{self._label}: {statements[0][0]}", statements[0][1]
        statements[1:1] = [("", line) for line in words.rule_lines]
        rows = [
            (
                f"Against {words.benchmark}",
                "Survival per 1,000",
                f"Worst-case change in {words.measure}{words.unit.name}",
            )
        ]
        rows += [
            (
                f"{sentence(words.name(option))} ({words.status(option).partition(':')[0]})",
                PER_THOUSAND.brief(option["survival"]),
                words.unit.brief(option["change"]),
            )
            for option in words.options
            if not option["is_benchmark"]
        ]
        return as_html(statements, rows, self.notes)

    def __repr__(self) -> str:
        notes = paragraphs(("Note:", note) for note in self.notes)
        return "\n".join(
            [
                f"Recommendation{self._label}: {self.verdict}",
                *self._words.lines(self._words.statements()),
                *notes,
            ]
        )

    @property
    def _label(self) -> str:
        return " (synthetic data)" * self._advice.chosen.learned.fitted.synthetic

    @cached_property
    def _record(self) -> Record:
        return _record(self._advice)

    @property
    def _words(self) -> AdviceWording:
        return AdviceWording(self._record, self._advice.chosen.learned.fitted.terms)


def recommendation(fitted: Fitted, spec: PolicySpec, notes: list[str]) -> Recommendation:
    with one_blas_thread():
        advice = recommend(fitted, spec)
    if advice.contradicted:
        stated, used = (fitted.terms.assumption(*a) for a in (spec.assumption, advice.assumption))
        notes = [
            *notes,
            f"The data contradict the assumption that {stated}. The advice assumes only "
            f"that {used}.",
        ]
    return Recommendation(advice, notes)


def parts_of(recommendation: Recommendation) -> tuple[Advice, Record]:
    """For the package's other folders. What it returns is not part of the public interface."""
    return recommendation._advice, recommendation._record


def _record(advice: Advice) -> Record:
    """Plain values, from which the words, the page and the figures are all made."""
    chosen, options, compare = advice.chosen, _distinct(advice), advice.compare
    fitted, spec = chosen.learned.fitted, chosen.learned.spec
    benchmark, uniform, sign = options[0], options[1:3], fitted.sign
    better_arm = max(uniform, key=lambda arm: compare.lives(arm, benchmark).estimate.value)

    def against(option: Option, other: Option) -> Record:
        return {
            "survival": with_limits(compare.lives(option, other).estimate),
            "change": with_limits(compare.gain(option, other).estimate, sign),
        }

    def described(option: Option) -> Record:
        rule, objection = option.learned.rule, advice.objections.get(option)
        of_outcome = objection and objection.failure.startswith("outcome")
        return against(option, benchmark) | {
            "kind": option.kind,
            "depth": depth_of(rule) if isinstance(rule, Split) else 0,
            "beats_other_arm": option in uniform
            and compare.gain(option, uniform[option is uniform[0]]).clear(),
            "constrained": option.learned.binding,
            "rule": rule_line(option.learned) if option.is_rule else None,
            "is_benchmark": np.all(option.learned.policy.values == spec.usual.values),
            "survival_against_arm": with_limits(compare.lives(option, better_arm).estimate),
            "objection": objection
            and {
                "failure": objection.failure,
                "against": [o.learned.rule for o in options].index(objection.against.learned.rule),
                "difference": with_limits(objection.difference, sign if of_outcome else 1),
            },
        }

    rule = max(
        (option for option in options if option.is_rule),
        key=lambda o: (
            o is chosen,
            o is advice.rival,
            o.kind == RULE,
            compare.gain(o, benchmark).estimate.value,
        ),
        default=None,
    )
    leaves, outline = describe_tree(rule.learned) if rule else (None, None)
    lacking = None if fitted.units.covariates.levels else "there are no covariates"
    record = {
        "verdict": advice.verdict,
        "basis": advice.basis,
        "close_call": advice.close_call,
        "benchmark": label(spec.benchmark),
        "coin": is_coin(fitted, spec),
        "benchmark_varies": np.ptp(spec.usual.values) > 0,
        "cost": spec.cost,
        "confidence": spec.guarantee and spec.guarantee.confidence,
        "margin": spec.guarantee.margin if spec.guarantee else 0.0,
        **advice.assumption._asdict(),
        "options": list(map(described, options)),
        "chosen": options.index(chosen),
        "better_arm": options.index(better_arm),
        "rival": advice.rival and options.index(advice.rival),
        "price": advice.rival and against(advice.rival, chosen),
        "margin_needed": advice.margin_needed,
        "rule": rule and options.index(rule),
        "leaves": leaves,
        "outline": outline,
        "no_rule_sought": lacking if advice.depth else "`depth` is 0",
        "against_arms": [
            against(chosen, arm)
            | {"by_outcome": advice.basis == "outcome" and compare.gain(chosen, arm).clear()}
            for arm in uniform * chosen.is_rule
        ],
        "frontier": _frontier(advice) if advice.rival and advice.depth and not lacking else [],
    }
    return as_json(record)


def _distinct(advice: Advice) -> list[Option]:
    """The searches for outcome and for lives may find the same rule, which is then shown once."""
    shown = {option.learned.rule: option for option in reversed(advice.options)}
    shown |= {option.learned.rule: option for option in (advice.rival, advice.chosen) if option}
    return [option for option in advice.options if option in shown.values()]


def _frontier(advice: Advice) -> list[tuple[float, float]]:
    """The lives and worst-case change of some rules that none beats in both, as fitted."""
    learned = advice.chosen.learned
    fitted, spec, problem = learned.fitted, learned.spec, learned.problem
    trees, usual = fitted.refits.trees, spec.usual.values
    rules = trees.frontier(whole_sample(fitted, spec), advice.depth, usual, _FRONTIER_POINTS)
    return [
        (
            problem.survival_difference(policy, spec.usual).value,
            -fitted.sign * problem.regret(policy, spec.usual).value,
        )
        for policy in (trees.assign(rule, usual) for rule in rules if isinstance(rule, Split))
    ]
