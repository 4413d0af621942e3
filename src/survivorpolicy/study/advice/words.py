"""The advice in plain words, which claim no more than the intervals allow."""

import math
from dataclasses import replace

from survivorpolicy.study.advice.answer import Advice, Option, OptionName, Reason, TradeOff
from survivorpolicy.study.display.numbers import PER_THOUSAND, percent
from survivorpolicy.study.display.terms import Terms, net, sentence
from survivorpolicy.study.display.text import Statement
from survivorpolicy.study.policies.rule_words import if_then_lines

# A loss under half a life in a thousand would print as none.
_MATERIAL = 0.0005
_NOT_SOUGHT = {
    "depth 0": "`depth` is 0",
    "no covariates": "there are no covariates",
    "poor overlap": "overlap is too poor",
}


class AdviceWords:
    """Sentences and table cells for one piece of advice.

    Attributes:
        unit, measure, outcome: The outcome's unit, its name, and the bare word for it. With a cost
            each says that it is net, since every difference in the advice is.
    """

    def __init__(self, advice: Advice, terms: Terms) -> None:
        self._advice = advice
        self._terms = terms
        self.unit = terms.net_unit(advice.question)
        self.measure = terms.net_measure(advice.question)
        self.outcome = net("outcome", advice.question)
        self.benchmark = terms.policy(advice.benchmark)

    @property
    def verdict(self) -> Statement:
        """One sentence of advice, and one of reason with any loss of lives not ruled out."""
        advice = self._advice
        if not advice.comparable:
            evidence = (
                f"Most {self._terms.names.units} have no counterpart in the other arm, so any"
                " figure for a policy would be the models' extrapolation, and not evidence."
            )
            return Statement(f"No change from {self.benchmark} can be judged.", evidence)
        if advice.chosen.kind != "benchmark":
            return Statement(self._change(), self._facts(advice.chosen))
        if advice.trade_off:
            risk = "a greater risk" if advice.question.margin else "a risk"
            headline = f"No change is advised unless you accept {risk} to lives."
            return Statement(headline, self._facts(advice.trade_off.rival))
        return self._no_change()

    def cautions(self) -> list[Statement]:
        """What else must be known before acting on the verdict. Often there is nothing."""
        advice = self._advice
        if not advice.comparable:
            return []
        statements = []
        if advice.trade_off:
            statements += self._price(advice.trade_off)
        statements += self._lives_given_up()
        statements += self._gain_in_others()
        if advice.rests_on_sign:
            statements.append(self._by_chance(advice.rests_on_sign))
        if advice.close_call:
            evidence = (
                "Another split of the data into folds could change it or its grounds. More "
                "`repeats` average over splits."
            )
            statements.append(Statement("This is a close call.", evidence))
        return statements

    @property
    def assumption(self) -> str:
        """What the table of options holds, and all that was assumed or required of them."""
        advice = self._advice
        sentences = [
            "Brackets hold 95% intervals. The outcome is that of those who would survive either"
            f" way, at its least favourable bound if {self._terms.assumed(advice.question)}."
        ]
        if advice.doubt:
            sentences.append(f"That assumes less than was asked, since {self.doubt}.")
        if self._terms.sign < 0:
            sentences.append(f"Lower is better for {self._terms.measure}.")
        if not self._terms.randomised:
            sentences.append("Every figure assumes no unmeasured confounding.")
        if advice.question.guarantee:
            sentences.append(self.guarantee)
        if advice.not_sought:
            sentences.append(f"No rule was sought, since {_NOT_SOUGHT[advice.not_sought]}.")
        return " ".join(sentences)

    @property
    def rule_lines(self) -> list[str]:
        advised = self._advice.advised_rule
        if advised is None:
            return []
        return if_then_lines(advised.tree, self._terms, self._advice.coin)

    @property
    def doubt(self) -> str:
        """Why the direction that was asked for was not used, to follow "since"."""
        asked = self._advice.asked
        if self._advice.doubt == "rejected":
            assumed = self._terms.assumption(asked.assumption)
            return f"the data contradict the assumption that {assumed}"
        if self._advice.doubt == "lives rule":
            return "a rule is estimated to save more lives than either arm"
        safer, riskier = self._terms.safer_and_riskier(asked.direction)
        return f"estimated survival is lower with {safer} than with {riskier}, if only by chance"

    @property
    def guarantee(self) -> str:
        guarantee = self._advice.question.guarantee
        if guarantee is None:
            return "Survival had to match the benchmark's by estimate only, not with confidence."
        kept = "keep the benchmark's survival"
        if guarantee.margin:
            kept += f" to within {1000 * guarantee.margin:g} lives per thousand"
        return f"A change had to {kept}, with {percent(guarantee.confidence)} confidence."

    def name(self, option: OptionName) -> str:
        if option.kind == "benchmark":
            return self.benchmark
        if option.kind == "treat":
            return self._terms.giving(1)
        if option.kind == "withhold":
            return self._terms.giving(0)
        if option.kind == "lives rule":
            return "the rule that saves most lives"
        name = f"the best rule of depth {option.depth}"
        # A deeper search can end in a rule as shallow as that of the search before it.
        namesake = replace(option, sought_to_depth=option.depth)
        if namesake != option and any(other.name == namesake for other in self._advice.options):
            name = f"a second rule of depth {option.depth}"
        return f"{name} that aims to keep survival" if option.constrained else name

    def standing(self, option: Option) -> str:
        """In a word or two, whether it is advised."""
        chosen = self._advice.is_chosen(option)
        if option.kind == "benchmark":
            return "kept" if chosen else "the benchmark"
        if chosen:
            return "advised"
        return "the same as the benchmark" if option.is_benchmark else "not advised"

    def status(self, option: Option) -> str:
        """Its standing and why, for a table whose row has its figures against the benchmark."""
        if option.is_benchmark or self._advice.is_chosen(option):
            return self.standing(option)
        objection = option.objection
        if (
            objection
            and objection.against.kind == "benchmark"
            and objection.difference.has_interval
        ):
            if objection.failure == "lives" and option.in_lives == "worse":
                return "not advised: it clearly costs lives"
            if objection.failure == "lives":
                return "not advised: it is not shown to raise survival"
            if objection.failure == "outcome":
                return f"not advised: it is not shown to improve {self.measure}"
        return f"not advised: {self.reason(option)}"

    def reason(self, option: Option) -> str:
        """Why it is not advised."""
        objection, guarantee = option.objection, self._advice.question.guarantee
        if objection is None:
            return f"it is supported too, but is not clearly better in the {self.outcome}"
        if not objection.difference.has_interval:
            return "it was learned from supplied `nuisances`, and so has no interval"
        if objection.failure == "no gain" and option.in_lives == "worse":
            return f"it clearly costs lives, and is not shown to improve {self.measure}"
        if objection.failure == "constraint" and guarantee:
            loss = "a loss of lives"
            if guarantee.margin:
                loss += f" beyond the margin of {guarantee.margin:g}"
            return f"{loss} is not ruled out with {percent(guarantee.confidence)} confidence"
        return self._failure(objection)

    def _failure(self, objection: Reason) -> str:
        other = self.name(objection.against)
        lives = PER_THOUSAND.estimate(objection.shown)
        change = self.unit.estimate(objection.shown)
        composite = net("with death counted as the worst outcome", self._advice.question)
        return {
            "overlap": "overlap is too poor to judge it",
            "no gain": f"it is not shown to raise survival or to improve {self.measure}",
            "outcome": (
                f"it is not shown to beat {other}, against which it changes {self.measure} "
                f"by {change} at worst"
            ),
            "lives": (
                f"it is not shown to save more lives than {other}, against which it changes "
                f"survival by {lives}"
            ),
            "outcome loss": (
                f"it clearly worsens {self.measure}, and the lives that it saves may "
                "be within the margin"
            ),
            "outdone": f"{other} is estimated to do better, both in lives and {composite}",
            "constraint": "its estimated survival is below the benchmark's",
            "leaf": (
                "in one of its groups the other arm clearly saves more lives, which would change"
                f" survival by {lives}"
            ),
            "outlived": f"{other} clearly saves more lives, {lives}",
        }[objection.failure]

    def against_arms(self) -> str:
        """How the advised rule beats each arm, or nothing if no rule is advised."""
        advised = self._advice.advised_rule
        if advised is None:
            return ""
        sentences = []
        for against in advised.against_arms:
            changes = f"survival by {PER_THOUSAND.estimate(against.difference.shown_survival)}"
            if against.by_outcome:
                change = self.unit.estimate(against.difference.shown_change)
                changes = f"{self.measure} by {change} at worst"
            sentences.append(f"Against {self.name(against.arm)}, the rule changes {changes}.")
        return " ".join(sentences)

    def _change(self) -> str:
        advice = self._advice
        action = "Follow the rule below"
        if advice.chosen.kind == "treat":
            action = f"Give everyone {self._terms.treated}"
        elif advice.chosen.kind == "withhold":
            action = f"Give everyone {self._terms.control}"
        if advice.basis == "survival":
            return f"{action}, to save lives."
        # The headline stands alone above a figure, so it carries the price that a margin allowed.
        if advice.chosen.risk.is_clear:
            return f"{action}, if you accept a loss of lives."
        if advice.rests_on_sign and advice.is_chosen(advice.rests_on_sign):
            return f"{action}, if you accept a risk to lives."
        return f"{action}."

    def _no_change(self) -> Statement:
        advice, terms = self._advice, self._terms
        headline = f"No change from {self.benchmark} is supported."
        arms = [arm for arm in advice.arms if not arm.is_benchmark]
        if not all(arm.objection and arm.objection.failure == "no gain" for arm in arms):
            reasons = [
                f"{self.name(arm.name)} is not advised, as {self.reason(arm)}" for arm in arms
            ]
            return Statement(headline, f"{sentence('; '.join(reasons))}.")

        gain = f"shown to save lives or to improve {self.measure}"
        names = [self.name(arm.name) for arm in arms]
        if advice.coin:
            headline = f"The trial cannot tell whether to give {terms.treated} or {terms.control}."
            reason = f"Neither arm is {gain}"
        elif len(arms) == 2:
            reason = f"Neither {' nor '.join(names)} is {gain}"
        else:
            reason = f"{sentence(names[0])} is not {gain}"
        return Statement(headline, f"{'; '.join([reason, *self._losses_of_arms()])}.")

    def _losses_of_arms(self) -> list[str]:
        """Clauses on the lives that each arm may lose: the clear losses, and then the possible."""
        clear, possible = [], []
        for arm in self._advice.arms:
            if not arm.risk.most > _MATERIAL:
                continue
            loss = (
                f"{_lives(arm.risk.most)} with {self._in_short(arm.name)} rather than"
                f" {self._in_short(arm.risk.against)}"
            )
            if arm.risk.is_clear:
                clear.append(loss)
            else:
                possible.append(loss)
        clauses = [f"there is a clear loss, of {loss}" for loss in clear]
        if len(possible) == 1:
            clauses.append(f"a loss of {possible[0]} is not ruled out")
        elif possible:
            clauses.append(f"a loss of {', or of '.join(possible)}, is not ruled out")
        return clauses

    def _in_short(self, option: OptionName) -> str:
        """An arm by its label alone, and any other option by its name."""
        if option.kind == "treat":
            return self._terms.treated
        if option.kind == "withhold":
            return self._terms.control
        return self.name(option)

    def _facts(self, option: Option) -> str:
        """What it is shown to do to the outcome and to survival, and the lives that it risks."""
        outcome = {
            "better": f"clearly improves {self.measure}",
            "worse": f"clearly worsens {self.measure}",
            "not shown": f"is not shown to improve {self.measure}",
        }[option.in_outcome]
        lives = {
            "better": "clearly saves lives",
            "worse": "clearly costs lives",
            "not shown": "is not shown to change survival",
        }[option.in_lives]
        first, second = outcome, lives
        if option.in_lives == "better" and option.in_outcome != "better":
            first, second = lives, outcome
        joint = "but" if "worse" in (option.in_lives, option.in_outcome) else "and"

        subject = self.name(option.name)
        if option.rule and self._advice.is_chosen(option):
            subject = "the rule"
        facts = f"{subject} {first} {joint} {second}"
        risk = self._risk(option)
        # Against a coin, an arm is shown to be just what it is against the other arm.
        between_arms = self._advice.coin and not option.rule
        named_in_risk = risk and self.name(option.risk.against) == self.benchmark
        if not (between_arms or named_in_risk):
            facts = f"against {self.benchmark}, {facts}"
        if risk:
            facts += f"; {risk}"
        return f"{sentence(facts)}."

    def _risk(self, option: Option) -> str:
        """A clause on the most lives that it may lose, or nothing if it can lose none."""
        risk = option.risk
        against = f"against {self.name(risk.against)}"
        if math.isnan(risk.most):
            return "the lives that it may lose are not known"
        if risk.most <= _MATERIAL:
            return ""
        if risk.is_clear:
            return f"{against} there is a clear loss, of {_lives(risk.most)}"
        return f"{against}, a loss of {_lives(risk.most)} is not ruled out"

    def _price(self, trade_off: TradeOff) -> list[Statement]:
        """What has the better outcome and why it is not advised, unless the verdict has said."""
        rival = trade_off.rival
        only_in_a_group = rival.objection is not None and rival.objection.failure == "leaf"
        if self._advice.chosen.kind == "benchmark" and not only_in_a_group:
            return []
        why = self._risk(rival)
        if only_in_a_group or (rival.objection and not why):
            why = self.reason(rival)
        evidence = f"{sentence(self.name(rival.name))} has the better {self.outcome}"
        if why:
            evidence += f", but {why}"
        return [Statement("This is a trade-off.", f"{evidence}.")]

    def _lives_given_up(self) -> list[Statement]:
        """The price of keeping the benchmark, if only the margin kept it."""
        chosen = self._advice.chosen
        within_margin = any(
            option.objection and option.objection.failure == "outcome loss"
            for option in self._advice.options
        )
        risk = self._risk(chosen)
        if chosen.kind != "benchmark" or not (within_margin and risk):
            return []
        evidence = f"It keeps {self.benchmark} for its {self.outcome}, but {risk}."
        return [Statement("The margin gives up lives.", evidence)]

    def _gain_in_others(self) -> list[Statement]:
        """Why an arm that beats the other need not be shown to beat a benchmark that mixes them."""
        advice = self._advice
        if not advice.benchmark_varies or advice.basis == "outcome":
            return []
        evidence = (
            "But only those who now get the other arm would change, and for them the gain is less"
            " certain."
        )
        statements = []
        for arm in advice.arms:
            if arm.beats_other_arm and arm.in_outcome == "not shown":
                name = self.name(arm.name)
                headline = f"Of the two arms, {name} has the better {self.outcome}."
                statements.append(Statement(headline, evidence))
        return statements

    def _by_chance(self, option: Option) -> Statement:
        does = "keep" if self._advice.is_chosen(option) else "fall short of"
        evidence = (
            f"{sentence(self.name(option.name))} is estimated to {does} the benchmark's survival,"
            " but another study could reverse that. A `margin`, set beforehand, decides by the loss"
            " that you would accept."
        )
        return Statement("The verdict rests on the sign of a chance difference.", evidence)


def _lives(share: float) -> str:
    return f"up to {PER_THOUSAND.level(share)} in 1,000 lives"
