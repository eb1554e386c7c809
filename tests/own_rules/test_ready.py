"""Each ready rule finds its pattern, and passes the honest payments that come closest to it."""

import numpy as np
import pytest

from fraudlab.detectors.own.fields import Facts
from fraudlab.detectors.own.matching import Matcher
from fraudlab.domain.clock import DAY, HOUR, to_time
from fraudlab.domain.errors import SettingError
from fraudlab.domain.transactions import Transactions
from fraudlab.own_rules.ready import ready_rules

MONDAY = to_time("2024-03-04T09:00")
HIT = True
WORKDAYS = [("a", day, "Shop", 9) for day in (0, 1, 2, 3, 4, 7)]

# A row is a card, a day, a merchant, an amount, and whether the rule is to hit it.
PATTERNS = {
    "duplicate": [
        *(("a", 0, "Inn", 150), ("a", 1, "Inn", 150, HIT), ("a", 1, "Pub", 150), ("b", 1, "Inn", 150)),
        *(("c", 0, "Rent", 300), ("c", 30, "Rent", 300), ("c", 31, "Rent", 300)),
    ],
    "split": [
        *(("a", 0, "Desks", 990), ("a", 0, "Desks", 600, HIT), ("a", 0, "Chairs", 900)),
        *(("b", 0, "Desks", 900), ("b", 2, "Desks", 900), ("c", 0, "Desks", 400), ("c", 0, "Desks", 450)),
    ],
    "split-cards": [
        *(
            ("a", 0, "Desks", 990),
            ("b", 0, "Desks", 600, HIT),
            ("a", 0, "Chairs", 900),
            ("a", 0, "Chairs", 900),
        ),
        *((card, 0, "Market", 10) for card in "cdefghij"),
        *(("a", 1, "Market", 990), ("b", 1, "Market", 990)),
    ],
    "round": [("a", 0, "Gifts", 1200, HIT), ("a", 0, "Gifts", 1250), ("a", 0, "Gifts", 200)],
    "weekend": [*WORKDAYS, ("a", 12, "Shop", 9, HIT), ("a", 19, "Shop", 9), ("b", 12, "Shop", 9)],
    "barred": [("a", 0, "Grand Casino", 9, HIT), ("a", 0, "7995", 9, HIT), ("a", 0, "5411", 9)],
    "refund": [
        *(("a", 0, "Shop", 80), ("a", 5, "Shop", -30), ("a", 6, "Its seller", -80)),
        *(("a", 7, "Other", -70, HIT), ("b", 7, "Shop", -80, HIT)),
    ],
    "test": [
        *(("a", 0, "Charity", 1), ("a", 0, "Phones", 700, HIT), ("a", 3, "Laptops", 700)),
        *(("b", 0, "Phones", 700), ("b", 0, "Charity", 1)),
    ],
}


@pytest.mark.parametrize("key", ready_rules())
def test_a_ready_rule_hits_its_pattern_and_nothing_else(key):
    card, day, merchant, amount = zip(*(row[:4] for row in PATTERNS[key]), strict=True)
    time = MONDAY + np.array(day) * DAY + np.arange(len(day)) * HOUR // 10
    rows = Transactions.build(time=time, card=card, merchant=merchant, category=merchant, amount=amount)
    hit = Matcher(Facts(rows)).match(ready_rules(limit=1000)[key].rule).met
    assert sorted(rows.row[hit] - 1) == [at for at, row in enumerate(PATTERNS[key]) if len(row) > 4]


@pytest.mark.parametrize("limit", [0, -5, float("nan"), float("inf")])
def test_the_limit_is_a_positive_amount(limit):
    with pytest.raises(SettingError, match="limit"):
        ready_rules(limit)
