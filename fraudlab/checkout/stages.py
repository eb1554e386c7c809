"""Dhok's checkout: card details, PIN, balance, the detectors and security questions. It stores nothing."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from fraudlab.checkout.tried_payment import TriedPayment, credit_left
from fraudlab.detectors.contract import Decision, Outcome, Scope
from fraudlab.detectors.hmm.model import LEAST_PAYMENTS
from fraudlab.detectors.rules.checks import LOCATION
from fraudlab.domain.clock import date_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.lists import ListKind, listed
from fraudlab.domain.places import is_place
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.card_scoring import score_card
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.findings import Finding, finding, findings
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.scoring import Scored

STAGES = ("Card details", "PIN", "Balance", "Detectors", "Security questions")


class Result(StrEnum):
    PASSED = "passed"
    FLAGGED = "flagged"
    FAILED = "failed"
    SKIPPED = "skipped"
    ASKED = "asked"


@dataclass(frozen=True)
class Stage:
    result: Result
    text: str


@dataclass(frozen=True, eq=False)
class Passage:
    """How far a payment got. Its stages are those of `STAGES`, up to the first that failed."""

    payment: TriedPayment
    stages: tuple[Stage, ...]
    decisions: Decisions | None = None
    """The card's history with this payment as its last row, if it reached the detectors."""

    @property
    def decision(self) -> Decision:
        """Review means that the security questions wait for their answers."""
        by_result = {Result.FAILED: Decision.DECLINE, Result.ASKED: Decision.REVIEW}
        return by_result.get(self.stages[-1].result, Decision.ALLOW)

    @property
    def findings(self) -> list[Finding]:
        return _findings(self.decisions) if self.decisions else []

    def answered(self, rightly: bool) -> "Passage":
        *earlier, asked = self.stages
        text = f"{asked.text}. The answers are {'right' if rightly else 'wrong'}"
        return replace(self, stages=(*earlier, Stage(Result.PASSED if rightly else Result.FAILED, text)))


class Preauthorisations:
    """Payments that cardholders have announced with their PIN. Each is good for one approval."""

    def __init__(self) -> None:
        self._waiting: set[tuple[int, float, str]] = set()

    def add(self, payment: TriedPayment) -> None:
        if not payment.details.valid:
            raise FraudLabError(f"{payment.details.text}. Nothing was pre-authorised.")
        if not payment.pin_is_right:
            raise FraudLabError("Pre-authorising takes the right PIN. Nothing was pre-authorised.")
        self._waiting.add(self._key(payment))

    def __contains__(self, payment: TriedPayment) -> bool:
        return self._key(payment) in self._waiting

    def settle(self, passage: Passage) -> None:
        if passage.decision is Decision.ALLOW:
            self._waiting.discard(self._key(passage.payment))

    @staticmethod
    def _key(payment: TriedPayment) -> tuple[int, float, str]:
        return payment.card, round(payment.amount, 2), payment.merchant.strip().casefold()


def challenging_every_flag(settings: Settings) -> Settings:
    """A question costs far less than an analyst's look, so a checkout can heed flags that raise no alert."""
    return settings.changed(
        {check.switch.key: True for check in CHECKS.values() if check.decision is Decision.REVIEW}
    )


def check_out(
    scored: Scored,
    settings: Settings,
    payment: TriedPayment,
    preauthorised: bool = False,
    arrived: int | None = None,
) -> Passage:
    """`arrived` limits the history to the card's first so many rows, for a replay that stands between equal times."""
    if payment.time <= scored.model.until:
        raise FraudLabError(
            f"The profiles have seen everything through {date_words(scored.model.until)}, so a payment until then "
            "would be judged by its own future. Choose a later time, or train until an earlier date."
        )
    rows = scored.rows[scored.rows.rows_of(payment.card)][:arrived]
    history = rows[rows.time <= payment.time]
    details = Stage(Result.PASSED if payment.details.valid else Result.FAILED, payment.details.text)
    stages: list[Stage] = []
    for stage in (details, _pin(payment, preauthorised), _balance(payment, history)):
        stages.append(stage)
        if stage.result is Result.FAILED:
            return Passage(payment, tuple(stages))

    row = replace(payment, pin_is_right=True).as_row(scored.rows, history)
    # Elsewhere a lost card is declined. Here its owner may be the one paying, and can prove it.
    lists = tuple(entry for entry in scored.lists if entry.kind is not ListKind.LOST)
    decisions = decide(score_card(replace(scored, lists=lists), history.merged_with(row), settings))
    stages.append(_detectors(decisions))
    if stages[-1].result is not Result.FAILED:
        payments = int(history.spending.sum())
        grounds = {
            "the payment is flagged": stages[-1].result is Result.FLAGGED,
            "the card is reported lost": listed(scored.lists, [ListKind.LOST], "card", row)[0],
            f"the card is new ({payments} of {LEAST_PAYMENTS} payments so far)": payments < LEAST_PAYMENTS,
        }
        stages.append(_questions([text for text, holds in grounds.items() if holds], preauthorised))
    return Passage(payment, tuple(stages), decisions)


def _pin(payment: TriedPayment, preauthorised: bool) -> Stage:
    if preauthorised:
        return Stage(Result.SKIPPED, "The cardholder gave it when pre-authorising")
    if payment.pin_is_right:
        return Stage(Result.PASSED, "The PIN is right")
    return Stage(Result.FAILED, "The PIN is wrong")


def _balance(payment: TriedPayment, history: Transactions) -> Stage:
    if payment.covered is not None:
        text = f"The balance {'covers' if payment.covered else 'does not cover'} {payment.amount:,.2f}"
        return Stage(Result.PASSED if payment.covered else Result.FAILED, text)
    if math.isnan(credit := credit_left(history)):
        return Stage(Result.SKIPPED, "The card's history gives no available credit")
    result, verb = (Result.PASSED, "is within") if payment.amount <= credit else (Result.FAILED, "exceeds")
    return Stage(result, f"{payment.amount:,.2f} {verb} the {credit:,.2f} left after the last payment")


def _findings(decisions: Decisions) -> list[Finding]:
    """Fails first. Days and periods are judged when they end, and so have no say at a checkout."""
    found = (
        each for each in findings(decisions, len(decisions.rows) - 1) if each.check.scope is Scope.TRANSACTION
    )
    return sorted(
        found, key=lambda each: (each.outcome is not Outcome.FAILED, each.outcome is Outcome.ABSTAINED)
    )


def _detectors(decisions: Decisions) -> Stage:
    rows, at = decisions.rows, len(decisions.rows) - 1
    latitude, longitude = rows.latitude[at], rows.longitude[at]
    if not math.isnan(latitude + longitude) and not is_place(latitude, longitude):
        return Stage(Result.FAILED, finding(decisions, LOCATION, at).text)
    result = (Result.PASSED, Result.FLAGGED, Result.FAILED)[decisions.decision[at]]
    if result is Result.FAILED:
        return Stage(result, finding(decisions, decisions.alerting_at(at)[0], at).text)
    flagging = ", ".join(each.check.title for each in _findings(decisions) if each.outcome is Outcome.FAILED)
    if not flagging:
        return Stage(result, "No check flags it")
    return Stage(
        result, f"By {flagging}" if result is Result.FLAGGED else f"No alert, though flagged by {flagging}"
    )


def _questions(grounds: list[str], preauthorised: bool) -> Stage:
    if preauthorised:
        return Stage(Result.SKIPPED, "The payment was pre-authorised, this once")
    if not grounds:
        return Stage(Result.SKIPPED, "Not needed")
    return Stage(Result.ASKED, f"Asked because {' and '.join(grounds)}")
