"""Rows whose alerts and labels are given outright, as they are seen at some time."""

from types import SimpleNamespace

import numpy as np

from fraudlab.domain.clock import to_time
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.replay import Timeline
from fraudlab.explore.visible import Visible

DEVICE, MODE, ITEMS = Kept("device_id", Role.LINK), Kept("mode", Role.TRAIT), Kept("items", Role.NUMBER)
START, ALERTS_FROM = to_time("2024-01-01"), 300


def seen(rows, at=None, hidden=False, trained_until=-1):
    """A payment alerts if its amount is at least `ALERTS_FROM`."""
    decisions = SimpleNamespace(
        rows=rows,
        settings={"money.rates": "JPY/GBP=0.01"},
        alerted=(rows.amount >= ALERTS_FROM) & (rows.time > trained_until),
        decision=(rows.amount >= ALERTS_FROM).astype(np.int8),
        scored=SimpleNamespace(live=rows.time > trained_until),
        values={"risk": np.abs(rows.amount) / 10_000},
    )
    timeline = Timeline.of(rows)
    return Visible(decisions, timeline, timeline.end if at is None else timeline.at_time(at), hidden)


def random_rows(seed=0, size=600, cards=40, merchants=8, devices=25, frauds=0.1):
    """Over sixty days, with refunds, declines, blanks and two currencies."""
    random = np.random.default_rng(seed)

    def some(names):
        return random.choice(np.array(names, object), size)

    return Transactions.build(
        time=START + random.integers(60 * 86_400, size=size),
        card=some([f"4{n % 3}0000******{n:04}" for n in range(cards)]),
        merchant=some([f"Shop {n}" for n in range(merchants)]),
        amount=np.round(random.lognormal(4, 1.3, size), 2) * np.where(random.random(size) < 0.05, -1, 1),
        currency=some(["GBP", "GBP", "JPY"]),
        declined=random.random(size) < 0.1,
        authenticated=random.integers(-1, 2, size),
        fraud=random.random(size) < frauds,
        kept={
            DEVICE: some([None, *(f"D{n}" for n in range(devices))]),
            MODE: some(["chip", "keyed", None]),
            ITEMS: np.where(random.random(size) < 0.1, np.nan, random.integers(-5, 60, size)),
        },
    )
