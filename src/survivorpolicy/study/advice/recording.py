"""From a decision, which holds every unit's assignments, to the answer that the views format."""

from collections.abc import Callable

import numpy as np

from survivorpolicy.core.policy.tree import Split, depth_of, leaves
from survivorpolicy.study.advice.answer import (
    Advice,
    AgainstArm,
    AtMargins,
    NotSought,
    Option,
    OptionName,
    Reason,
    Risk,
    Shown,
    Targeting,
    TradeOff,
)
from survivorpolicy.study.advice.candidates import Candidate
from survivorpolicy.study.advice.comparisons import Difference
from survivorpolicy.study.advice.recommendation import Decision
from survivorpolicy.study.display.estimates import Point
from survivorpolicy.study.display.names import OWN_NAMES
from survivorpolicy.study.fitted.naming import renamed
from survivorpolicy.study.policies.learning import LearnedPolicy, whole_sample
from survivorpolicy.study.policies.levels import Comparison, Levels, estimate_levels
from survivorpolicy.study.policies.probabilities import name_of
from survivorpolicy.study.policies.rule import describe_rule
from survivorpolicy.study.policies.rule_text import ACTIONS, Conditions
from survivorpolicy.study.policies.rule_words import action_text

_FRONTIER_POINTS = 12
# The difference that goes with these failures is another policy less the one that fails.
_OTHER_DOES_BETTER = ("outcome loss", "outdone", "outlived", "leaf")


def record(decision: Decision) -> Advice:
    return _Recorder(decision).advice()


class _Recorder:
    def __init__(self, decision: Decision) -> None:
        self._decision = decision
        self._compare = decision.compare
        self._candidates = decision.candidates
        self._fitted = decision.candidates.fitted
        self._spec = decision.candidates.spec
        self._estimated_levels: dict[Candidate, Levels] = {}
        self._shown_for = _one_for_each_tree(decision)
        self._options = {
            candidate: self._option(candidate)
            for candidate in self._candidates.all
            if self._shown_for[candidate] is candidate
        }

    def advice(self) -> Advice:
        decision, spec = self._decision, self._spec
        on_sign = decision.rests_on_sign
        return Advice(
            question=spec.question,
            asked=decision.asked,
            doubt=decision.doubt,
            benchmark=name_of(spec.benchmark),
            coin=decision.chosen.learned.against_coin,
            benchmark_varies=bool(np.ptp(spec.usual.values) > 0),
            verdict=decision.verdict,
            options=tuple(self._options.values()),
            chosen=self._options[decision.chosen],
            basis=decision.basis,
            margins=self._margins(),
            rests_on_sign=self._options[on_sign] if on_sign else None,
            trade_off=self._trade_off(),
            targeting=self._targeting(),
            not_sought=self._not_sought(),
            close_call=decision.close_call,
        )

    def _option(self, candidate: Candidate) -> Option:
        learned = candidate.learned
        return Option(
            name=_name(candidate),
            rule=_rule_line(learned) if candidate.is_rule else None,
            is_benchmark=bool(np.all(learned.policy.values == learned.benchmark.values)),
            against_benchmark=self._comparison(candidate, self._candidates.benchmark),
            in_lives=self._shown(self._compare.lives, candidate),
            in_outcome=self._shown(self._compare.gain, candidate),
            risk=self._risk(candidate),
            beats_other_arm=self._beats_other_arm(candidate),
            objection=self._reason(candidate),
        )

    def _comparison(self, first: Candidate, second: Candidate) -> Comparison:
        return Comparison(
            survival=Point.of(self._compare.lives(first, second).estimate),
            change=Point.of(self._compare.gain(first, second).estimate, self._fitted.sign),
            start=self._levels(second),
        )

    def _levels(self, candidate: Candidate) -> Levels:
        if candidate not in self._estimated_levels:
            found = estimate_levels(self._fitted, self._spec, candidate.learned.policy)
            self._estimated_levels[candidate] = found
        return self._estimated_levels[candidate]

    def _shown(
        self, difference: Callable[[Candidate, Candidate], Difference], candidate: Candidate
    ) -> Shown:
        benchmark = self._candidates.benchmark
        if difference(candidate, benchmark).clear():
            return "better"
        if difference(benchmark, candidate).clear():
            return "worse"
        return "not shown"

    def _risk(self, candidate: Candidate) -> Risk:
        # The arm that seems the safer may not be, so both are tried. A coin lies between them.
        others = list(self._candidates.arms)
        if not candidate.learned.against_coin:
            others.append(self._candidates.benchmark)
        others += self._rules_that_outlive(candidate)

        def most_lost(other: Candidate) -> float:
            _, high = self._compare.lives(other, candidate).estimate.interval()
            return high

        safest = max((other for other in others if other is not candidate), key=most_lost)
        return Risk(
            against=_name(safest),
            most=float(np.maximum(most_lost(safest), 0.0)),
            is_clear=self._compare.lives(safest, candidate).clear(),
        )

    def _rules_that_outlive(self, candidate: Candidate) -> list[Candidate]:
        """The rules that clearly save more lives than it does, and than each arm.

        Where treatment harms a group, even the better arm loses lives that such a rule would save.
        """
        to_beat = [candidate, *self._candidates.arms]
        return [
            rule
            for rule in self._candidates.all
            if rule.is_rule
            and self._shown_for[rule] is rule
            and all(self._compare.lives(rule, other).clear() for other in to_beat)
        ]

    def _margins(self) -> tuple[AtMargins, ...]:
        asked = self._spec.question.margin
        return tuple(
            AtMargins(least, most, self._option(candidate), is_asked=least <= asked <= most)
            for least, most, candidate in self._decision.margins
        )

    def _beats_other_arm(self, candidate: Candidate) -> bool:
        treat, withhold = self._candidates.treat, self._candidates.withhold
        if candidate is treat:
            return self._compare.gain(treat, withhold).clear()
        if candidate is withhold:
            return self._compare.gain(withhold, treat).clear()
        return False

    def _reason(self, candidate: Candidate) -> Reason | None:
        objection = self._decision.objections.get(candidate)
        if objection is None:
            return None
        of_outcome = objection.failure in ("outcome", "outcome loss")
        difference = Point.of(objection.difference, self._fitted.sign if of_outcome else 1.0)
        second = candidate if objection.failure in _OTHER_DOES_BETTER else objection.against
        levels = self._levels(second)
        return Reason(
            failure=objection.failure,
            against=_name(self._shown_for[objection.against]),
            difference=difference,
            start=levels.outcome if of_outcome else levels.survival,
        )

    def _trade_off(self) -> TradeOff | None:
        decision = self._decision
        if decision.rival is None:
            return None
        return TradeOff(
            rival=self._options[decision.rival],
            price=self._comparison(decision.rival, decision.chosen),
            margin_needed=decision.margin_needed,
            frontier=self._frontier() if self._candidates.seeks_rules else (),
        )

    def _frontier(self) -> tuple[tuple[float, float], ...]:
        fitted, spec = self._fitted, self._spec
        trees, usual = fitted.refits.trees, spec.usual.values
        problem = fitted.problem(spec.cost, spec.assumption)
        depth = spec.question.depth or 0
        start = self._levels(self._candidates.benchmark)
        points = []
        for tree in trees.frontier(whole_sample(fitted, spec), depth, usual, _FRONTIER_POINTS):
            if isinstance(tree, Split):
                policy = trees.assign(tree, usual)
                survival = problem.survival_difference(policy, spec.usual).value
                change = -fitted.sign * problem.regret(policy, spec.usual).value
                survival = float(start.survival.allowed_value(survival))
                change = float(start.outcome.allowed_value(change))
                points.append((survival, change))
        return tuple(points)

    def _targeting(self) -> Targeting | None:
        rule = self._rule_to_show()
        if rule is None:
            return None
        against_arms = []
        if rule is self._decision.chosen:
            for arm in self._candidates.arms:
                by_outcome = (
                    self._decision.basis == "outcome" and self._compare.gain(rule, arm).clear()
                )
                against_arms.append(AgainstArm(_name(arm), self._comparison(rule, arm), by_outcome))
        tree = describe_rule(rule.learned, self._fitted.terms.names)
        return Targeting(self._options[rule], tree, tuple(against_arms))

    def _rule_to_show(self) -> Candidate | None:
        """The advice or its rival if that is a rule, or else the rule of most gain."""
        for candidate in (self._decision.chosen, self._decision.rival):
            if candidate is not None and candidate.is_rule:
                return candidate
        rules = [candidate for candidate in self._options if candidate.is_rule]
        for_outcome = [rule for rule in rules if rule.kind == "rule"]

        def gain(rule: Candidate) -> float:
            return self._compare.gain(rule, self._candidates.benchmark).value

        return max(for_outcome or rules, key=gain, default=None)

    def _not_sought(self) -> NotSought | None:
        if self._candidates.seeks_rules:
            return None
        if not self._candidates.comparable:
            return "poor overlap"
        return "no covariates" if self._spec.question.depth else "depth 0"


def _one_for_each_tree(decision: Decision) -> dict[Candidate, Candidate]:
    """For each candidate, the one that is shown in its place.

    The searches for the outcome and for lives may find the same tree, which is then shown once: as
    the advice or its rival if it is either, or else as it was first found.
    """
    everything = decision.candidates.all
    by_tree = {}
    for candidate in (decision.chosen, decision.rival, *everything):
        if candidate is not None and candidate.learned.rule not in by_tree:
            by_tree[candidate.learned.rule] = candidate
    return {candidate: by_tree[candidate.learned.rule] for candidate in everything}


def _name(candidate: Candidate) -> OptionName:
    learned = candidate.learned
    return OptionName(
        kind=candidate.kind,
        depth=depth_of(learned.tree),
        constrained=learned.binding,
        sought_to_depth=learned.spec.question.depth or 0,
    )


def _rule_line(learned: LearnedPolicy) -> str:
    """The rule for a table of results, and so in the table's own names."""
    terms = renamed(learned.fitted.terms, learned.fitted.units.summary, OWN_NAMES)
    conditions = Conditions(learned.tree, learned.fitted.units, terms.names)
    parts = []
    for path, action in leaves(learned.tree):
        does = action_text(ACTIONS[action], terms, learned.against_coin)
        parts.append(f"if {conditions.path(path)}, {does}")
    return "; ".join(parts)
