"""A reason is true if the risk falls once its cause is undone in the transactions themselves."""

import re
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from fraudlab.detectors.contract import Outcome
from fraudlab.domain.clock import DAY, HOUR, WEEK
from fraudlab.engine.registry import RISK
from tests.risk.histories import NOON, changed, evidence_of, habitual, last, reading_of, shared_by, then

CARD = habitual()
DATED = replace(CARD, time=CARD.day * DAY, timed=np.zeros(len(CARD), bool))
MIDNIGHT = NOON - 12 * HOUR


@pytest.mark.parametrize(
    ("title", "rows", "said"),
    [
        ("Amount", then(CARD, NOON, 400), r"400\.00 is 6\.\d× the top of the usual range for this card"),
        ("Amount", then(CARD, NOON, 0.5), r"0\.50 is a rare amount: about [34]\d\.\d\d is usual .* in Food"),
        ("Hour", then(CARD, NOON - 9 * HOUR), r"03:00 is an unusual hour for this card: 0 of 252 earlier"),
        ("Place", then(CARD, NOON, latitude=48.86, longitude=2.35, city="Paris"), r"Paris is 61\d km from"),
        ("Place", then(CARD, NOON, city="York"), "York is a new city for this card"),
        (
            "New merchant",
            then(CARD, NOON, merchant="Casino"),
            "No payment at Casino among the card's last 256",
        ),
        ("Category", then(CARD, NOON, category="Bets"), "No payment in Bets among the card's last 256"),
        ("Shipping address", then(CARD, NOON, address_match=0), "differ, as on 0 of the card's 252"),
        ("Credentials", then(CARD, NOON, authenticated=0), "failed, as on 0 of the card's 252"),
        ("Pace", then(CARD, NOON + np.arange(9) * 300), "9 payments in 40 min, on a card that averages 2.0"),
        ("Pace", then(DATED, [MIDNIGHT] * 9, timed=False), "9 payments in one day"),
        (
            "Earlier payments",
            then(CARD, NOON + np.array([0, 3, 5]) * HOUR, [900, 600, 40]),
            "Follows 2 unusual payments in the 5 h before, 1,500.00 in total",
        ),
    ],
)
def test_one_oddity_is_named_first_with_its_numbers(title, rows, said):
    cause = RISK.causes(reading_of(rows))[0]
    assert cause.title == title
    assert re.search(said, cause.text), cause.text
    # Making the payment usual in every way takes away about as much risk as the cause claims.
    assert cause.effect == pytest.approx(last(rows) - last(then(CARD, NOON)), abs=0.05)


def undone(card, title):
    """The card's rows with the named cause of its last payment's risk put right."""
    past = card[(card.time < card.time[-1] - 2 * WEEK) & card.spending & (card.fraud == 0)][-200:]

    def commonest(values):
        return Counter(values.tolist()).most_common(1)[0][0]

    def without_last(seconds):
        return card[(card.time <= card.time[-1] - seconds) | (np.arange(len(card)) == len(card) - 1)]

    if title == "Amount":
        alike = past.amount[past.category == card.category[-1]]
        return changed(card, -1, amount=np.median(alike if len(alike) else past.amount))
    if title == "Hour":
        # Moving the payment alone would change its pace and order too, so its whole episode moves.
        shift = (commonest(past.time % DAY // HOUR) * HOUR - card.time[-1]) % DAY
        episode = card.time > card.time[-1] - 2 * DAY
        return changed(card, episode, time=card.time[episode] + shift)
    if title == "Pace":
        # The day is made ordinary, not empty: its honest payments stay, since they are evidence too.
        surplus = (card.time > card.time[-1] - DAY) & (card.fraud == 1)
        surplus[-1] = False
        return card[~surplus] if surplus.any() else without_last(DAY)
    if title == "Earlier payments":
        # The weeks before move up, to leave no gap.
        card = without_last(WEEK)
        return changed(card, slice(-1), time=card.time[:-1] + WEEK)
    if title == "Category":
        safest = min(set(past.category), key=lambda code: (card.fraud[card.category == code] == 1).mean())
        return changed(card, -1, category=safest)
    if title == "Place":
        home = np.flatnonzero(past.city == commonest(past.city[past.city >= 0]))[-1]
        return changed(
            card, -1, **{n: getattr(past, n)[home] for n in ("city", "country", "latitude", "longitude")}
        )
    if title == "Fraud at merchant":
        return changed(card, -1, merchant=-1)
    name = {"New merchant": "merchant", "Country": "country", "Credentials": "authenticated"}.get(title)
    return changed(card, -1, **{name: commonest(getattr(past, name))} if name else {"address_match": 1})


@pytest.mark.parametrize("with_labels", [False, True])
def test_undoing_a_reason_for_an_alert_lowers_the_risk(labelled, with_labels):
    rows, learned = (
        (labelled.rows, labelled.risk.arrays) if with_labels else (labelled.rows.without_labels(), {})
    )
    shared = shared_by(rows)
    evidence = evidence_of(rows, learned, shared)
    alerts = np.flatnonzero((evidence["risk"] > 0.5) & (rows.time > rows.span[0] + 8 * WEEK))
    fell = []
    for position in alerts[:: len(alerts) // 30 + 1]:
        first = max(rows.rows_of(rows.card[position]).start, position - 400)
        card = labelled.rows[first : position + 1]

        def risk(card):
            return evidence_of(card if with_labels else card.without_labels(), learned, shared)["risk"][-1]

        before = risk(card)
        for rank, cause in enumerate(RISK.reasons(reading_of(rows, position, learned, evidence))):
            # Other cards are needed to undo a party's activity, which has a test of its own.
            if not cause.title.endswith("activity"):
                fell.append((rank, cause.title, risk(undone(card, cause.title)) < before))
    assert len({title for _, title, _ in fell}) >= 4
    assert [entry for entry in fell if entry[0] == 0 and not entry[2]] == []
    assert np.mean([entry[2] for entry in fell]) > 0.95


def test_causes_show_what_lowered_the_risk_too_and_at_most_three_are_reasons():
    rows = then(CARD, NOON, 300, merchant="Casino", category="Bets", city="York", address_match=0)
    found = RISK.causes(reading_of(rows))
    assert [abs(cause.effect) for cause in found] == sorted(
        (abs(cause.effect) for cause in found), reverse=True
    )
    assert RISK.explain(RISK.checks[0], reading_of(rows), Outcome.FAILED).count("; ") == 2
    lowered = [cause for cause in RISK.causes(reading_of(then(CARD, NOON, 300))) if cause.effect < 0]
    assert lowered[0].text.startswith("12:00 is a usual hour")


def test_every_cause_of_any_payment_is_worded_with_a_number(labelled):
    firsts = labelled.rows.bounds[:-1]
    for position in [*firsts, *(firsts + 1), *(firsts + 9), *range(0, len(labelled.rows), 97)]:
        for cause in RISK.causes(
            reading_of(labelled.rows, position, labelled.risk.arrays, labelled.evidence)
        ):
            assert re.search(r"\d", cause.text) or cause.title in ("Shipping address", "Credentials")
            assert not re.search(r"\b(nan|inf)\b", cause.text)


def test_explaining_loads_no_heavy_library(labelled, tmp_path):
    position = int(np.nanargmax(labelled.evidence["risk"]))
    np.savez(tmp_path / "all.npz", **labelled.rows.columns(), **labelled.evidence, **labelled.risk.arrays)
    script = f"""
import sys, numpy
from fraudlab.detectors.contract import Reading
from fraudlab.engine.registry import RISK
from fraudlab.domain.transactions import CODED, Transactions
arrays = dict(numpy.load(sys.argv[1]))
rows = Transactions.from_columns(arrays, dict.fromkeys(CODED, ["name"] * 9999))
found = RISK.causes(Reading(rows, {position}, arrays, None, arrays))
print(bool(found), *{{"numba", "sklearn", "polars"}} & set(sys.modules))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "all.npz"], capture_output=True, text=True
    )
    assert done.stdout.split() == ["True"], done.stderr


def test_a_payment_with_no_card_is_not_given_a_cards_history():
    rows = then(CARD, NOON, 150, card="no card 0123456789ab")
    said = " ".join(each.text for each in RISK.reasons(reading_of(rows)))
    assert "usual range for a payment with no card" in said
    assert "his card" not in said and "new card" not in said
