"""How a trainee did in a practice shift."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fraudlab.cases.case import Case
from fraudlab.cases.queue import Queue, Status
from fraudlab.domain.money import Money
from fraudlab.teaching.shift import Answer, Shift


@dataclass(frozen=True, eq=False)
class Marked:
    answer: Answer
    case: Case
    seconds: float
    """How long the case was in view."""

    @property
    def called_fraud(self) -> bool:
        return self.case.status is Status.FRAUD

    @property
    def right(self) -> bool:
        return self.case.status is (Status.FRAUD if self.answer.fraud else Status.GENUINE)

    @property
    def saved(self) -> Money:
        return self.answer.at_stake if self.called_fraud else Money()

    @property
    def blocked(self) -> set[int]:
        """The cards of honest customers that the verdict would stop."""
        wrongly = self.called_fraud and not self.answer.fraud
        return set(self.case.queue.decisions.rows.card[self.answer.alerted].tolist()) if wrongly else set()


@dataclass(frozen=True, eq=False)
class Debrief:
    marked: Sequence[Marked]
    """The mistakes first, then the cases that were not reached, and last those judged rightly."""

    @property
    def right(self) -> int:
        return sum(each.right for each in self.marked)

    @property
    def saved(self) -> Money:
        return sum((each.saved for each in self.marked), Money())

    @property
    def at_stake(self) -> Money:
        return sum((each.answer.at_stake for each in self.marked), Money())

    @property
    def blocked(self) -> int:
        return len({card for each in self.marked for card in each.blocked})

    @property
    def seconds_a_case(self) -> float | None:
        """On average, over the cases that got a verdict."""
        judged = [each.seconds for each in self.marked if each.case.closed]
        return sum(judged) / len(judged) if judged else None


def answer_to(shift: Shift, case: Case) -> int | None:
    """The place among the shift's answers of the one for this case."""
    return next(
        (at for at, each in enumerate(shift.answers) if np.isin(each.alerted, case.covered).any()), None
    )


def debrief(shift: Shift, queue: Queue, seconds: Mapping[int, float]) -> Debrief:
    """`queue` holds the trainee's verdicts, and `seconds` go by the answers' places."""
    marked = []
    for place, answer in enumerate(shift.answers):
        cases = np.unique(queue.case_of_alert[np.isin(queue.alerts.position, answer.alerted)])
        # Verdicts on single payments can split a case. Fraud on any part of it stops the card.
        index = max(
            cases.tolist(), key=lambda at: (queue.cases.status[at] == Status.FRAUD, queue.cases.status[at])
        )
        marked.append(Marked(answer, Case(queue, index), seconds.get(place, 0.0)))
    return Debrief(sorted(marked, key=lambda each: (each.right, not each.case.closed, each.case.start)))
