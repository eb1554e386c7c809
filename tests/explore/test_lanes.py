import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fraudlab.domain.clock import DAY, period_around, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.card_view import CardView
from fraudlab.engine.replay import Timeline
from fraudlab.explore.lanes import days_from, week_lanes
from tests.pipeline import portfolio_decisions


@given(st.lists(st.integers(0, 3 * DAY - 1), min_size=1, max_size=40), st.booleans())
def test_payments_are_drawn_at_their_true_times_or_without_one_apart_within_their_day(times, timed):
    rows = Transactions.build(time=times, timed=timed)
    days = days_from(rows, 0)
    assert np.allclose(days * DAY, rows.time) if timed else (np.diff(days) > 0.02).all()
    assert np.floor(days).tolist() == (rows.time // DAY).tolist()


def test_a_payment_is_flagged_exactly_where_it_lies_beyond_its_lanes_threshold():
    everything, flags = portfolio_decisions(), dict.fromkeys(("Rule score", "HMM probability", "Risk"), 0)
    card = everything.of_card(0)
    view = CardView(0, card, 0, len(card.rows), Timeline.of(card.rows).end)
    for start in range(to_time("2023-01-01"), to_time("2023-12-20"), 7 * DAY):
        for lane in week_lanes(view, period_around(start)).lanes:
            beyond = (
                lane.values > lane.limits if lane.title in ("Risk", "Belief") else lane.values < lane.limits
            )
            assert beyond.tolist() == lane.flagged.tolist(), lane.title
            heights = lane.heights(lane.values[~np.isnan(lane.values)])
            assert ((heights > -1e-6) & (heights < 1 + 1e-6)).all()
            flags[lane.title] = flags.get(lane.title, 0) + beyond.sum()
    assert flags["Rule score"] and flags["HMM probability"]
