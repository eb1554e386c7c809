"""A payment's scores in plain words: one score with its numbers, or what every detector did."""

import math
from collections.abc import Collection

from fraudlab.detectors.contract import Check, Decision, Outcome, Scope
from fraudlab.detectors.hmm import DROP
from fraudlab.detectors.rules.checks import RULES
from fraudlab.domain.words import listed_in_words, risk_words
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.findings import finding
from fraudlab.engine.registry import CHECKS, COLUMNS, DETECTOR_OF, DETECTORS, RISK
from fraudlab.explore.glossary import MEANINGS

HMM_PROBABILITY = "hmm_probability"
_WORDS_FROM = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_OUTCOMES = {Outcome.PASSED: "passes", Outcome.FAILED: "flags it", Outcome.ABSTAINED: "abstains"}
_FATES = {Decision.ALLOW: "allowed", Decision.REVIEW: "sent for review", Decision.DECLINE: "declined"}


def one_in(probability: float) -> str:
    """To two figures.

    >>> one_in(2.9e-05), one_in(0.4), one_in(3e-8), one_in(0)
    ('1 in 34,000', '1 in 2.5', '1 in 33 million', 'almost never')
    """
    if probability < 1e-15:
        return "almost never"
    odds = float(f"{1 / probability:.2g}")
    size, word = next((each for each in _WORDS_FROM if odds >= each[0]), (1, ""))
    return f"1 in {odds / size:,g} {word}".rstrip()


def score_title(name: str) -> str:
    return "HMM probability" if name == HMM_PROBABILITY else COLUMNS[name].title


def score_words(name: str, value: float) -> str:
    if math.isnan(value):
        return "–"
    if name in ("risk", HMM_PROBABILITY):
        return risk_words(value) if name == "risk" else one_in(value)
    form = COLUMNS[name].format
    return format(max(value, 0) if "%" in form else value, form)


def score_meaning(name: str) -> str:
    return MEANINGS.get(score_title(name), COLUMNS[name].help)


def explain_score(decisions: Decisions, position: int, name: str) -> str:
    """The score's value for this payment, what the score means, and what its checks found."""
    value = float(decisions.values[name][position])
    lines = [f"{score_title(name)}: {'no opinion' if math.isnan(value) else score_words(name, value)}"]
    lines.append(score_meaning(name))
    if name == "rule_score":
        found = [finding(decisions, check, position) for check in RULES]
        if passed := [each.check.title for each in found if each.outcome is Outcome.PASSED]:
            lines.append(f"Passed: {', '.join(passed)}.")
        found = [each for each in found if each.outcome is Outcome.FAILED]
    else:
        check = DROP if name == HMM_PROBABILITY else CHECKS.get(name)
        found = [finding(decisions, check, position)] if check else []
    lines += [f"{each.check.title} {_OUTCOMES[each.outcome]}. {each.text}".rstrip() for each in found]
    return "\n".join(lines)


def explain_decision(decisions: Decisions, position: int) -> str:
    fate, checks = _FATES[Decision(decisions.decision[position])], decisions.alerting_at(position)
    if not checks:
        return f"It was {fate}: no ticked check flags the payment itself. Its day or week may still raise an alert."
    return f"It was {fate} because of {listed_in_words([check.title for check in checks])}."


def reactions(decisions: Decisions, position: int, abstaining: Collection[str] = ()) -> str:
    """One sentence on what each detector did as this payment arrived."""
    clauses, calm = [], []
    for detector in DETECTORS:
        checks = [check for check in detector.checks if check.name not in abstaining]
        judging = [check for check in checks if not math.isnan(decisions.values[check.name][position])]
        if detector is RISK or not judging or not detector.in_use(decisions.settings):
            continue
        at_once = [check for check in judging if check.scope is Scope.TRANSACTION]
        if flagged := [check for check in at_once if decisions.flags[check.name][position]]:
            clauses.append(f"{detector.title} flagged {_what(decisions, position, flagged)}")
        elif at_once:
            calm.append(detector.title)
        else:
            ending = "day" if judging[0].scope is Scope.DAY else "week"
            clauses.append(f"{detector.title} waits for the {ending} to end")
    clauses += [f"{listed_in_words(calm)} saw nothing odd"] if calm else []
    risk, fate = risk_words(decisions.values["risk"][position]), Decision(decisions.decision[position])
    return "; ".join([*clauses, f"the risk is {risk or 'unknown'}, and the payment is {_FATES[fate]}."])


def _what(decisions: Decisions, position: int, flagged: list[Check]) -> str:
    name = flagged[0].name
    value = decisions.values[name][position]
    if name == DROP.name:
        return f"a run of amounts {min(value, 0.99):.0%} less likely"
    if DETECTOR_OF[name].name == "trend":
        return f"a day of {value:,.1f}× the usual"
    if name in COLUMNS and len(flagged) == 1 and DETECTOR_OF[name].title == COLUMNS[name].title:
        return f"it at {score_words(name, value)}"
    return listed_in_words([check.title.lower() for check in flagged])
