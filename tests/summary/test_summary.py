import math

import numpy as np
import pytest

from fraudlab.cases.casebook import Casebook
from fraudlab.cases.queue import build_queue
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.events import Event, Events
from fraudlab.engine.replay import Timeline
from fraudlab.explore.visible import Visible
from fraudlab.summary import summarise
from fraudlab.summary.business import Volumes
from fraudlab.summary.period import Period
from tests.evaluation.test_money import by_hand, covered, dollars, mixed

FIRST, LAST = to_time("2023-02-10"), to_time("2023-09-20")


def sections(first=FIRST, last=LAST, hidden=False):
    decisions = mixed("strict")
    rows, timeline = decisions.rows, Timeline.of(decisions.rows)
    disputed = np.flatnonzero((rows.fraud == 1) & rows.spending)
    events = Events.of(
        Event(int(rows.row[at]), "chargeback", int(rows.time[at]) + 9 * DAY) for at in disputed
    )
    visible = Visible(decisions, timeline, timeline.end, hidden)
    period = Period.of(visible, build_queue(decisions, Casebook()), events, first, last)
    return {each.title: each for each in summarise(period).sections}


def between(first, after):
    rows = mixed("strict").rows
    return [at for at in range(len(rows)) if first <= rows.time[at] < after and rows.amount[at] >= 0]


def test_the_figures_are_those_of_a_plain_loop():
    rows, found, length = mixed("strict").rows, sections(), LAST + DAY - FIRST
    for column, start in ((1, FIRST), (2, FIRST - length)):
        tried = between(start, start + length)
        declined = rows.declined[tried].sum()
        made = [at for at in tried if not rows.declined[at] and rows.settled[at] != 0]
        known, frauds = ([at for at in made if rows.fraud[at] >= least] for least in (0, 1))
        sales, known_sales, lost = (sum(dollars(rows, at) for at in each) for each in (made, known, frauds))
        expected = [
            len(made),
            sales,
            declined,
            declined / (declined + len(made)),
            len(known),
            len(frauds),
        ]
        disputed = sum(rows.fraud[at] == 1 and not rows.declined[at] for at in tried)
        expected += [lost, len(frauds) / len(known), lost / known_sales, disputed, disputed / len(made)]
        assert [row[column].value for row in found["At a glance"].rows] == pytest.approx(expected)
    assert "XOF" in found["At a glance"].notes[0]

    money = tuple(row[2].value for row in found["What the alerts earn"].rows[:4])
    assert money == by_hand(rows, between(FIRST, LAST + DAY), covered(mixed("strict")))


def test_the_trend_has_each_month_and_adds_up_to_the_whole():
    rows, found = mixed("strict").rows, sections()
    trend, whole = found["Trend"], {row[0]: row[1].value for row in found["At a glance"].rows}
    assert [row[0] for row in trend.rows][:2] == ["Feb 2023", "Mar 2023"]
    march = between(to_time("2023-03-01"), to_time("2023-04-01"))
    assert trend.rows[1][2].value == pytest.approx(sum(dollars(rows, at) for at in march))
    for name in ("Payments", "Sales", "Fraud"):
        assert math.fsum(row[trend.columns.index(name)].value for row in trend.rows) == pytest.approx(
            whole[name]
        )
    assert trend.charts[0].values.sum() == whole["Payments"]


def test_a_few_verdicts_among_many_payments_make_no_rate_in_the_trend():
    payments, known, other = np.array([2000, 2000, 6]), np.array([2, 900, 5]), np.zeros(3)
    assert Volumes(payments, other, other, known, *[other] * 4).rated.tolist() == [0, 900, 5]


def test_a_group_with_much_fraud_is_counted_as_a_plain_loop_does():
    rows, groups = mixed("strict").rows, sections()["Where the fraud is"].rows
    name, payments, frauds, _, money = next(row for row in groups if row[0].startswith("Category"))
    own = [at for at in between(FIRST, LAST + DAY) if f"Category: {rows.name('category', at)}" == name]
    own = [at for at in own if rows.fraud[at] >= 0 and not rows.declined[at]]
    assert (payments.value, frauds.value) == (len(own), sum(rows.fraud[at] for at in own))
    assert money.value == pytest.approx(sum(dollars(rows, at) for at in own if rows.fraud[at]))


def test_hidden_labels_show_nowhere():
    found = sections(hidden=True)
    assert list(found) == ["At a glance", "Trend", "The queue"]
    assert (
        "fraud"
        not in str([(each.lead, each.columns, each.rows) for each in map(found.get, list(found)[:2])]).lower()
    )


def test_any_range_serves_unless_it_has_no_payment():
    assert "no alerts to judge" in sections(None, to_time("2021-01-01"))["What the alerts earn"].lead
    assert "Trend" not in sections(FIRST, FIRST)
    with pytest.raises(FraudLabError, match="The data cover"):
        sections(to_time("2030-01-01"), None)
