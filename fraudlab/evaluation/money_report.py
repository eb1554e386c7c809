"""What the alerts of a range earn, what is expected where there are no labels, and what to beware of."""

from dataclasses import dataclass

import numpy as np

from fraudlab.cases.casebook import Casebook
from fraudlab.cases.queue import Queue, build_queue
from fraudlab.detectors.contract import Scope
from fraudlab.domain.costs import Earnings
from fraudlab.domain.labels import enough_for_figures
from fraudlab.domain.money import Money
from fraudlab.domain.pricing import SUMS, earnings_words
from fraudlab.domain.words import counted
from fraudlab.engine.decisions import Decisions
from fraudlab.evaluation.counting import covered_by, flags_of
from fraudlab.evaluation.report import alerts_within, are_within
from fraudlab.evaluation.sample import Sample


@dataclass(frozen=True)
class MoneyReport:
    earnings: Earnings
    """Over the labelled payments."""
    labelled: int
    cases: int
    """Those with a labelled payment, since the others' fraud is no part of the earnings."""
    no_rate: dict[str, Money]
    """What each of the `SUMS` leaves out, in its own currencies."""
    unlabelled: int
    expected: Earnings | None
    """Over the payments with no label. None where there are none, or the risk gives no probability."""
    cautions: list[str]

    @property
    def net_if_reviewed(self) -> float:
        return self.earnings.net_if_reviewed(self.cases)

    @property
    def basis(self) -> str:
        """Words to follow a figure that leaves out payments with no label, or ""."""
        return f", on the {counted(self.labelled, 'payment')} with a known outcome" if self.unlabelled else ""

    @property
    def measurable(self) -> bool:
        return enough_for_figures(self.labelled, self.labelled + self.unlabelled)

    @property
    def figures(self) -> list[str]:
        """The five sums in sentences, if enough payments have a label."""
        earned = self.earnings
        sentences = [
            f"The alerts come to {earnings_words(earned)}. {earned.words(earned.fraud_missed)} of fraud is missed.",
            f"Reviewing their {counted(self.cases, 'case')} instead nets {earned.words(self.net_if_reviewed)}.",
        ]
        return sentences if self.measurable else []

    @property
    def remarks(self) -> list[str]:
        """The sentences that go beside the figures."""
        payments = f"{counted(self.unlabelled, 'payment')} with no known outcome"
        if not (expected := self.expected):
            lacking = (
                f"The {payments} get no expected loss, since training had too few labels for a probability."
            )
            return [*self.cautions, lacking] if self.unlabelled else self.cautions
        loss = expected.words(expected.fraud_stopped + expected.fraud_missed)
        return [
            *self.cautions,
            f"On the {payments}, the expected fraud is {loss}. Expect {earnings_words(expected)}.",
        ]


def money_report(sample: Sample, decisions: Decisions, book: Casebook | None = None) -> MoneyReport:
    """The cases are those of the queue that the alerts would make with the stored ones in the `book`."""
    rows, pricing, spent = decisions.rows, sample.pricing, sample.spent
    flags = flags_of(sample, alerts_within(sample, decisions))
    covered = covered_by(sample, flags)
    marks = (sample.is_fraud & covered, sample.is_fraud & ~covered, sample.is_genuine & covered)
    sums = {name: sample.positions[marked] for name, marked in zip(SUMS, marks, strict=True)}
    earnings, cautions = sample.earnings(covered), pricing.cautions(rows, sums, sample.days > 1)
    if late := np.nansum(spent[marks[0] & ~flags.get(Scope.TRANSACTION, np.False_)]):
        cautions.append(
            f"{earnings.words(late)} of the fraud stopped is alerted only when its day or week ends, too late to block."
        )
    known = sample.is_fraud | sample.is_genuine
    unlabelled = ~known & rows.spending[sample.positions]
    probability = decisions.values["probability"][sample.positions]
    judged = unlabelled & ~np.isnan(probability)
    return MoneyReport(
        earnings,
        int(known.sum()),
        _labelled_cases(sample, build_queue(decisions, book or Casebook())),
        {name: pricing.exchange.without_rate(rows, at) for name, at in sums.items()},
        int(judged.sum() or unlabelled.sum()),
        pricing.expected(spent[judged], covered[judged], probability[judged]) if judged.any() else None,
        cautions,
    )


def _labelled_cases(sample: Sample, queue: Queue) -> int:
    labelled = np.append(
        sample.positions[sample.is_fraud | sample.is_genuine], sample.genuine_refunds_left_out
    )
    alerts, cases = queue.alerts, queue.case_of_alert
    judged = np.union1d(
        cases[np.isin(alerts.position, labelled)], queue.case_of_covered[np.isin(queue.covered, labelled)]
    )
    return len(np.intersect1d(cases[are_within(sample, queue.decisions, alerts)], judged))
