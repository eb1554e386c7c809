import re

import numpy as np
import pytest

from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.domain.clock import DAY, HOUR
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Transactions
from fraudlab.own_rules.exporting import Target, export_rules
from fraudlab.own_rules.exporting.radar import Radar

USER, DEVICE, PLAN = Kept("user_id", Role.LINK), Kept("device_id", Role.LINK), Kept("plan", Role.TRAIT)
LARGE = Condition("amount", "is over", (100,))


def attempts(size=300):
    random = np.random.default_rng(0)
    return Transactions.build(
        time=random.integers(0, 12 * DAY // 600, size) * 600 // random.choice([1, 30], size),
        card=random.choice([f"411111******{number:04}" for number in range(9)], size),
        amount=random.choice([5, 150, -5], size),
        declined=random.random(size) < 0.3,
        currency="USD",
        kept={
            USER: random.choice(["a", "b", ""], size),
            DEVICE: "d",
            PLAN: random.choice(["Gold", "GOLD"], size),
        },
    )


ROWS = attempts()


def export(*clauses, rows=ROWS, currency="", **parts):
    when = tuple(each for each in clauses if isinstance(each, Condition))
    rule = Rule("Mine", when=when, recent=tuple(each for each in clauses if each not in when), **parts)
    return export_rules([rule], rows, Exchange(currency), Target("radar"), lambda numbers: list(numbers))


def test_a_rule_reads_as_radars_text():
    found = export(
        LARGE,
        Recent("count", 3, 60, "minutes", matching=False),
        decision="decline",
        any_of=(Condition("bin", "is", ("411111", "555555")), Condition(PLAN.key, "is", ("gold",))),
    )
    assert re.sub("'GOLD', 'Gold'", "'Gold', 'GOLD'", found.text) == (
        "Block if :amount_in_usd: > 100 AND :authorized_charges_per_card_number_hourly: >= 3"
        " AND (:card_bin: IN ('411111', '555555') OR ::plan:: IN ('gold', 'Gold', 'GOLD'))"
    )
    assert "  Each payment must carry plan in its metadata." in found.proof


@pytest.mark.parametrize("test", ["more than", "at most"])
@pytest.mark.parametrize("hours", [1, 24, 168])
@pytest.mark.parametrize(
    "parts",
    [
        {},
        {"counting": "attempts"},
        {"counting": "declines", "party": USER.key},
        {"measure": "card", "party": USER.key},
    ],
)
def test_the_replay_is_what_a_plain_reading_of_the_text_hits(parts, hours, test):
    count = Recent(**{"measure": "count", **parts}, over=2, within=hours, unit="hours", test=test)
    text, met = Radar(Rule("Mine", recent=(count,)), ROWS, Exchange("")).term()
    what, party, window, sign, limit = re.fullmatch(
        r"Review if :(\w+?)_(?:charges_per|count_for)_(\w+)_(\w+): (>=|<) (\d+)", text
    ).groups()
    seconds, bucket = {"hourly": (HOUR, 300), "daily": (DAY, HOUR), "weekly": (7 * DAY, HOUR)}[window]
    parties, expected = (ROWS.card if party == "card_number" else ROWS.column(USER.key)).tolist(), []
    arrivals = list(zip(ROWS.time.tolist(), ROWS.row.tolist(), strict=True))
    for at, (time, _) in enumerate(arrivals):
        earlier = [
            other
            for other, arrived in enumerate(arrivals)
            if (time - time % bucket - seconds, 0) <= arrived < arrivals[at]
            and parties[other] == parties[at]
            and ROWS.amount[other] >= 0
            and ROWS.declined[other] != {"authorized": 1, "declined": 0}.get(what)
        ]
        number = len(set(ROWS.card[earlier])) if what == "card" else len(earlier)
        expected.append(
            ROWS.amount[at] >= 0 and parties[at] >= 0 and (number >= int(limit)) == (sign == ">=")
        )
    assert met.tolist() == expected


def test_the_proof_lists_the_payments_on_which_radar_differs():
    rows = Transactions.build(time=[10, 20, 3700, 9000, 9001], card=list("aaabb"), amount=5)
    proof = "\n".join(export(Recent("count", 1, 1, "hours"), rows=rows).proof)
    assert "As Radar would run it, this hits 2 of our 2, and 1 other." in proof
    assert re.search(r"also hit these.*\n +id 3 .*\(it has 1\)", proof)


@pytest.mark.parametrize(
    ("clauses", "cause"),
    [
        ([Condition("hour", "is between", (0, 5))], "no attribute for the hour"),
        ([Condition("card", "is", ("411111******0001",))], "only a hash"),
        ([Condition("amount", "is a multiple of", (100,))], "no arithmetic"),
        ([Condition(PLAN.key, "is", ("x' OR :amount_in_usd: > '0",))], "a quote"),
        ([Condition("country", "is", ("France",))], "never has a value such as France"),
        ([Recent("count", 3, 10, "minutes")], "an hour, a day and a week"),
        ([Recent("total", 300, 1, "days")], "adds up no amounts"),
        ([Recent("count", 3, 1, "days", party=DEVICE.key)], "no count by device"),
        ([Recent("card", 25, 1, "days", party=USER.key)], "stop at 25"),
        ([LARGE, Recent("count", 3, 1, "days")], "cannot be narrowed"),
    ],
)
def test_what_radar_cannot_express_is_refused_by_name(clauses, cause):
    found = export(*clauses)
    assert found.text == ""
    assert (
        found.refusals[0].startswith('"Mine" is not exported. Radar cannot say “')
        and cause in found.refusals[0]
    )


def test_an_amount_needs_one_known_currency():
    unstated, mixed = (Transactions.build(time=[0, 1], amount=5, currency=c) for c in (None, ["GBP", "EUR"]))
    assert "money.currency" in export(LARGE, rows=unstated).refusals[0]
    assert export(LARGE, rows=unstated, currency="BRL").text == "Review if :amount_in_brl: > 100"
    assert "several currencies" in export(LARGE, rows=mixed, currency="GBP").refusals[0]
    pinned = export(LARGE, Condition("currency", "is", ("EUR",)), rows=mixed)
    assert pinned.text == "Review if :amount_in_eur: > 100 AND :currency: = 'eur'"
