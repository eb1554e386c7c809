"""Why a payment, day or period came out as it did."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fraudlab.detectors.contract import Check, Judges, Outcome, Scope
from fraudlab.domain.errors import fault_words
from fraudlab.domain.parties import CARD
from fraudlab.domain.reasons import BUSY, Reason
from fraudlab.engine.decisions import Decisions, extent
from fraudlab.engine.registry import CHECKS, DETECTOR_OF, RISK
from fraudlab.risk.reasons import Cause

MOST_REASONS = 3


@dataclass(frozen=True)
class Finding:
    check: Check
    outcome: Outcome
    """For a day or period: as things stood after this payment."""
    text: str
    causes: Sequence[str] = ()
    """For the risk, the sentences that `text` is made of."""


def finding(decisions: Decisions, check: Check, position: int) -> Finding:
    detector, measure = DETECTOR_OF[check.name], decisions.values[check.name][position]
    rows = decisions.rows
    if math.isnan(measure) and rows.amount[position] < 0:
        return Finding(check, Outcome.ABSTAINED, "Refunds and repayments are not judged")
    if rows.declined[position] == 1 and detector.judges is Judges.SPENDING:
        return Finding(check, Outcome.ABSTAINED, "A declined attempt is not spending, and is not judged")
    if fault := decisions.scored.faults.get(detector.name):
        return Finding(check, Outcome.ABSTAINED, f"The detector could not run ({fault})")
    reading = decisions.reading(position)
    outcome = Outcome.FAILED if check.flags(measure, reading.settings) else Outcome.PASSED
    outcome = Outcome.ABSTAINED if math.isnan(measure) else outcome
    try:
        if detector is RISK and outcome is not Outcome.ABSTAINED:
            causes = RISK.sentences(reading, outcome)
            return Finding(check, outcome, "; ".join(causes), causes)
        return Finding(check, outcome, detector.explain(check, reading, outcome))
    except Exception as error:
        return Finding(check, outcome, f"The detector could not say why ({fault_words(error)})")


def findings(decisions: Decisions, position: int) -> list[Finding]:
    in_use = (check for check in CHECKS.values() if DETECTOR_OF[check.name].in_use(decisions.settings))
    return [finding(decisions, check, position) for check in in_use]


def reasons(decisions: Decisions, position: int, scope: Scope = Scope.TRANSACTION) -> list[Reason]:
    """The main reasons for an alert or a decision. There are none for an allowed payment."""
    return reasons_for_all(decisions, [(position, scope)])[0]


def reasons_for_all(decisions: Decisions, alerts: Sequence[tuple[int, Scope]]) -> list[list[Reason]]:
    """The `reasons` at many positions and scopes. It is quickest if they are in the order of time."""
    checks = [decisions.alerting_at(*alert)[:MOST_REASONS] for alert in alerts]
    risky = [at for (at, _), own in zip(alerts, checks, strict=True) if any(c.name == "risk" for c in own)]
    causes = dict(zip(risky, RISK.reasons_for_all([decisions.reading(at) for at in risky]), strict=True))
    return [_reasons(decisions, at, own, causes) for (at, _), own in zip(alerts, checks, strict=True)]


def _reasons(
    decisions: Decisions, position: int, checks: list[Check], causes: dict[int, list[Cause]]
) -> list[Reason]:
    found: list[Reason] = []
    for check in checks:
        raising = [*map(_of_cause, causes[position])] if check.name == "risk" else []
        # A rule may have said the same already, with less detail.
        found = [said for said in found if not any(each.text.startswith(said.text) for each in raising)]
        found += raising or [Reason(check.name, CARD, finding(decisions, check, position).text)]
    return [each._replace(text=each.text.removesuffix(".")) for each in found[:MOST_REASONS]]


def _of_cause(cause: Cause) -> Reason:
    return Reason(BUSY if cause.busy else cause.kind, cause.party, cause.text)


def reasons_by(decisions: Decisions, position: int, now: int) -> list[Reason]:
    """For the payment's own decision, or else for an alert on the day or period that it ends, once raised."""
    for scope in Scope:
        if decisions.alerting_at(position, scope):
            end = extent(scope, np.array([decisions.rows.time[position]]))[1][0]
            if scope is Scope.TRANSACTION or end <= min(now, decisions.scored.horizon):
                return reasons(decisions, position, scope)
    return []
