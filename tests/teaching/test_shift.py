"""Making a practice shift."""

import functools
import re

import numpy as np
import pytest

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import Casebook
from fraudlab.cases.queue import build_queue
from fraudlab.domain.transactions import Transactions
from fraudlab.teaching.aliases import with_plausible_names
from fraudlab.teaching.debrief import answer_to
from fraudlab.teaching.shift import ShiftError, ShiftPlan, make_shift
from tests.linked import linked_decisions
from tests.pipeline import history_then, run


@functools.cache
def shift(seed=1):
    return make_shift(linked_decisions(), ShiftPlan(seed, cases=8))


def test_the_queue_holds_one_case_for_each_answer_and_no_other():
    queue = build_queue(shift().decisions, Casebook())
    cases = [
        set(queue.case_of_alert[np.isin(queue.alerts.position, each.alerted)]) for each in shift().answers
    ]
    assert len(queue) == 8 and sorted(map(tuple, cases)) == [(index,) for index in range(8)]
    assert 2 <= sum(each.fraud is not None for each in shift().answers) <= 5


def test_the_frauds_are_new_payments_and_the_false_alarms_are_genuine_ones_of_the_file():
    real, rows = linked_decisions().rows, shift().decisions.rows
    labels = dict(zip(zip(real.card, real.time, real.amount, strict=True), real.fraud, strict=True))
    for answer in shift().answers:
        found = {labels.get((rows.card[at], rows.time[at], rows.amount[at])) for at in answer.payments}
        assert found == ({None} if answer.fraud else {0})


def test_neither_labels_nor_row_numbers_tell_the_planted_from_the_real():
    rows = shift().decisions.rows
    assert (rows.labels_known_by() == -1).all()
    assert sorted(rows.row) == list(range(1, len(rows) + 1))
    assert (np.diff(rows.time[np.argsort(rows.row)]) >= 0).all()
    assert rows.span[1] <= linked_decisions().scored.horizon


def test_a_seed_gives_everyone_the_same_shift():
    again = make_shift(linked_decisions(), ShiftPlan(1, cases=8))
    assert again.class_code == shift().class_code != shift(2).class_code
    np.testing.assert_array_equal(again.decisions.rows.amount, shift().decisions.rows.amount)


def test_made_up_cards_are_named_like_the_files_own():
    real = Transactions.build(time=[1, 2], amount=5, card=["************1234", "************7788"])
    extra = Transactions.build(real.names, time=[3, 4], amount=5, card=["Simulated 0001", "Simulated 0002"])
    names = with_plausible_names(real.merged_with(extra), real, np.random.default_rng(0)).names["card"]
    assert names[:2] == real.names["card"] and len(set(names)) == 4
    assert all(re.fullmatch(r"\*{12}\d{4}", name) for name in names)


def test_a_workspace_with_nothing_under_review_is_refused():
    with pytest.raises(ShiftError, match="Train through an earlier date"):
        make_shift(run(history_then([20] * 30, [])), ShiftPlan(1))


def test_no_rule_on_what_the_queue_shows_does_better_than_chance():
    """Each rule calls the cases over some cut fraud, or those under it. The cut is the best one for all shifts."""
    seen, truth = [], []
    for made in map(shift, range(1, 7)):
        queue = build_queue(made.decisions, Casebook())
        assert len(queue) == len(made.answers)
        for index in range(len(queue)):
            case = Case(queue, index)
            money = made.decisions.rows.amount[case.covered].sum()
            seen.append(
                [
                    len(case.covered),
                    case.risk,
                    money,
                    money * case.risk,
                    case.cards,
                    case.subject.is_card,
                    case.would_decline,
                ]
            )
            truth.append(made.answers[answer_to(made, case)].fraud is not None)
    seen, truth = np.array(seen), np.array(truth)

    def best_advantage(truth):
        over = seen[None] >= seen[:, None]
        return np.abs(over[:, truth].mean(axis=1) - over[:, ~truth].mean(axis=1)).max()

    random = np.random.default_rng(0)
    by_chance = [best_advantage(random.permutation(truth)) for _ in range(200)]
    assert best_advantage(truth) <= np.quantile(by_chance, 0.9)
