"""However a ledger is written, the importer gives it back or refuses and says why. It never gives another."""

from random import Random

import pytest

from fraudlab.domain import clock
from fraudlab.importing.options import ImportOptions
from tests.importing.ledgers import Layout, true_ledger

LAYOUTS_IN_A_TEST = 25


def ledger_of(statement, has_cards):
    return sorted(
        (
            clock.iso(row["time"])[:10],
            has_cards and statement.cards[row["card"]].shown,
            row["merchant"],
            row["amount"],
        )
        for row in statement.rows.iter_rows(named=True)
    )


def readings(desk, text, options):
    """The one reading, or those that the answers to its questions lead to."""
    statement = desk.read(text, options)
    assert not statement.problem
    if not statement.guesses.questions:
        return [statement]
    question = statement.guesses.questions[0]
    return [
        each
        for answer in question.choices
        for each in readings(desk, text, question.answered(options, answer))
    ]


def check(seed, desk):
    """Whether the ledger was read with no question."""
    random = Random(seed)
    ledger = true_ledger(random)
    layout = Layout(random, ledger)
    has_cards = "card" in layout.columns
    truth = sorted((str(p.day), has_cards and p.card, layout.merchant(p), p.cents) for p in ledger)
    found = [
        ledger_of(statement, has_cards) for statement in readings(desk, layout.written(), ImportOptions())
    ]
    assert truth in found, f"seed {seed}: {layout}"
    return len(found) == 1


@pytest.mark.parametrize("first", range(0, 3 * LAYOUTS_IN_A_TEST, LAYOUTS_IN_A_TEST))
def test_a_ledger_comes_back_from_any_layout_or_from_an_answer_to_the_question_asked(desk, first):
    unasked = [check(seed, desk) for seed in range(first, first + LAYOUTS_IN_A_TEST)]
    assert sum(unasked) >= 0.8 * LAYOUTS_IN_A_TEST
