import numpy as np
import pytest

from fraudlab.detectors.arrivals import arrival_order
from fraudlab.domain.clock import period_around, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.replay import Replay, Timeline
from tests.pipeline import portfolio, portfolio_decisions

WEEK = period_around(to_time("2023-02-14"))


def test_equal_times_arrive_in_file_order_and_injected_payments_after_them():
    rows = Transactions.build(card=list("ababa"), time=[5, 5, 5, 1, 5], row=[-1, 1, 2, 3, -2])
    assert rows.row[arrival_order(rows)].tolist() == [3, 1, 2, -1, -2]


@pytest.mark.parametrize("card", [None, 1])
def test_stepping_plays_each_row_once_and_stepping_back_retraces_it(card):
    rows = portfolio()
    replay = Replay.over(Timeline.of(rows), rows, *WEEK, card)
    inside = (rows.time >= WEEK[0]) & (rows.time <= WEEK[1]) & (card is None or rows.card == card)
    cursors = [replay.after(0)]
    for _ in range(inside.sum() + 1):
        assert not replay.finished(cursors[-1])
        cursors.append(replay.step(cursors[-1], 1))
    assert [cursor.time for cursor in cursors] == [WEEK[0], *sorted(rows.time[inside]), WEEK[1]]
    assert sorted(replay.positions()) == np.flatnonzero(inside).tolist()
    assert [replay.step(cursor, -1) for cursor in cursors] == [cursors[0], *cursors[:-1]]
    assert replay.finished(cursors[-1]) and replay.step(cursors[-1], 1) == cursors[-1]


@pytest.mark.parametrize("card", [None, 1])
def test_next_alert_stops_wherever_one_is_raised_in_either_direction(card):
    rows, alerts = portfolio(), portfolio_decisions().alerts
    timeline = Timeline.of(rows)
    replay = Replay.over(timeline, rows, to_time("2023-02-01"), to_time("2023-03-01"), card)
    chosen = (alerts.end >= replay.start) & (alerts.end <= replay.end) & (card is None or alerts.card == card)
    for cursor, backwards in ((replay.after(0), False), (timeline.end, True)):
        stops = []
        while (index := replay.next_alert(alerts, cursor, backwards)) is not None and len(stops) < 999:
            cursor = timeline.at_alert(alerts, index)
            assert timeline.raised(alerts, cursor)[index]
            stops.append(cursor.time)
        assert stops and stops == sorted(set(alerts.end[chosen]), reverse=backwards)


def test_a_days_alert_is_not_raised_before_the_day_ends():
    alerts, timeline = portfolio_decisions().alerts, Timeline.of(portfolio())
    late = int(np.flatnonzero(alerts.scope)[0])
    assert not timeline.raised(alerts, timeline.at_rank(timeline.rank[alerts.position[late]]))[late]
    assert timeline.raised(alerts, timeline.at_time(alerts.end[late]))[late]
