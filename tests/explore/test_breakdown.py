from collections import Counter

import numpy as np
import pytest
from scipy.stats import binomtest

from fraudlab.detectors.own.fields import Facts
from fraudlab.detectors.own.matching import Matcher
from fraudlab.domain.clock import DAY, to_datetime
from fraudlab.domain.errors import SettingError
from fraudlab.domain.parties import PartyNames
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.breakdown import Filter, as_rule, break_down, filtered
from fraudlab.explore.dimensions import Group, dimensions
from fraudlab.explore.totals import Rates
from tests.explore.linked import ALERTS_FROM, ITEMS, MODE, START, random_rows, seen

ROWS = random_rows()
COLUMNS = ("authenticated", "declined", MODE.key, ITEMS.key)


def dimensions_of(visible, columns=COLUMNS):
    return dimensions(visible, columns, PartyNames(visible.rows).of_kind)


def table_of(visible, key, chosen=Filter(), columns=COLUMNS):  # noqa: B008
    found = break_down(visible, dimensions_of(visible, columns), chosen, key)
    return found.totals, {found.name(place): place for place in range(len(found.totals))}


@pytest.mark.parametrize(("hits", "tried"), [(0, 1), (1, 1), (0, 40), (3, 7), (12, 5000), (40, 40)])
def test_the_interval_is_wilsons(hits, tried):
    expected = binomtest(hits, tried).proportion_ci(method="wilson")
    assert np.ravel(Rates(np.array([hits]), np.array([tried])).interval) == pytest.approx(expected, abs=1e-7)


def test_one_fraud_in_two_does_not_stand_out_where_forty_in_a_hundred_do():
    assert Rates(np.array([1, 40, 100]), np.array([2, 100, 1000])).stands_out.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("key", "name_of"),
    [
        ("hour", lambda at: f"{to_datetime(ROWS.time[at]):%H:00 to %H:59}"),
        ("weekday", lambda at: f"{to_datetime(ROWS.time[at]):%A}"),
        ("time", lambda at: f"{to_datetime(ROWS.time[at]):%b %Y}"),
        ("bin", lambda at: ROWS.name("card", at)[:6]),
        (MODE.key, lambda at: ROWS.name(MODE.key, at) or "(not given)"),
    ],
)
def test_a_breakdown_in_a_replay_agrees_with_counting_by_hand(key, name_of):
    now, trained, tally = START + 45 * DAY, START + 10 * DAY, Counter()
    for at in np.flatnonzero((ROWS.time <= now) & (ROWS.amount >= 0)):
        name, known, live = name_of(at), ROWS.time[at] + 7 * DAY <= now, ROWS.time[at] > trained
        tally[name, "count"] += 1
        tally[name, ROWS.name("currency", at)] += ROWS.amount[at] * (not ROWS.declined[at])
        tally.update(
            {(name, "live"): int(live), (name, "alerts"): int(live and ROWS.amount[at] >= ALERTS_FROM)}
        )
        tally.update({(name, "known"): int(known), (name, "frauds"): int(known and ROWS.fraud[at])})
    totals, places = table_of(seen(ROWS, now, trained_until=trained), key)
    assert set(places) == {name for name, _ in tally}
    for name, at in places.items():
        ours = totals.counts, totals.alerts.tried, totals.alerts.hits, totals.frauds.tried, totals.frauds.hits
        assert [each[at] for each in ours] == [
            tally[name, what] for what in ("count", "live", "alerts", "known", "frauds")
        ]
        assert totals.money(at).totals == pytest.approx(
            {"GBP": tally[name, "GBP"] + tally[name, "JPY"] / 100}
        )


def number_of(at, seconds):
    own = ROWS.attempts & (ROWS.card == ROWS.card[at]) & (ROWS.time > ROWS.time[at] - seconds)
    return min(np.count_nonzero(own[: at + 1]), 10)


@pytest.mark.parametrize(("key", "seconds"), [("nth:card", 10**9), ("nth:day:card", DAY)])
def test_payments_group_by_their_number_among_their_cards(key, seconds):
    totals, places = table_of(seen(ROWS), key)
    expected = Counter(number_of(at, seconds) for at in np.flatnonzero(ROWS.attempts))
    assert list(places)[:3] == ["1st", "2nd", "3rd"]
    assert totals.counts.tolist() == [expected[number] for number in sorted(expected)]


def test_texts_that_differ_only_in_case_are_one_group():
    rows = Transactions.build(time=range(3), amount=1, kept={MODE: ["Development", "Roads", "DEVELOPMENT"]})
    totals, places = table_of(seen(rows), MODE.key, columns=[MODE.key])
    assert (list(places), totals.counts.tolist()) == (["Development", "Roads"], [2, 1])


def test_a_breakdown_by_currency_keeps_the_original_amounts():
    totals, places = table_of(seen(ROWS), "currency")
    yen = ROWS.spending & (ROWS.currency == ROWS.names["currency"].index("JPY"))
    assert totals.money(places["JPY"]).totals == pytest.approx({"JPY": ROWS.amount[yen].sum()})


@pytest.mark.parametrize("refunds", [False, True])
@pytest.mark.parametrize("key", dimensions_of(seen(ROWS)))
def test_each_group_filters_to_the_rows_that_it_counted_and_its_rule_hits_just_those(key, refunds):
    visible, within = (
        seen(ROWS),
        Filter((Group.exactly("currency", ROWS.names["currency"].index("GBP")),), refunds),
    )
    known = dimensions_of(visible)
    found = break_down(visible, known, within, key)
    assert found.totals.counts.sum() == len(filtered(visible, known, within.without(key)))
    for place, count in enumerate(found.totals.counts):
        chosen = within.narrowed(found.group(place))
        positions = filtered(visible, known, chosen)
        assert (len(positions), found.place_of(chosen)) == (count, place)
        rule, left_out = as_rule(visible, known, chosen)
        assert bool(left_out) == (key in ("time", "fraud") or found.name(place) == "(not given)")
        if not left_out:
            facts = Facts(ROWS, {"signal:risk": visible.decisions.values["risk"]})
            assert np.flatnonzero(Matcher(facts).match(rule).met).tolist() == positions.tolist()


@pytest.mark.parametrize(
    "values", [[5] * 20, [np.nan] * 3, np.arange(13) / 10, 1e9 + np.arange(40), [0] * 50 + [*range(30)]]
)
def test_the_bands_of_any_numbers_hold_every_row(values):
    rows = Transactions.build(time=np.arange(len(values)), amount=1, kept={ITEMS: values})
    visible = seen(rows)
    known = dimensions(visible, [ITEMS.key], PartyNames(rows).of_kind)
    found = break_down(visible, known, Filter(), ITEMS.key)
    parts = [filtered(visible, known, Filter((found.group(at),))) for at in range(len(found.totals))]
    assert sorted(np.concatenate(parts)) == list(range(len(rows)))


def test_of_too_many_groups_the_largest_are_kept_and_the_others_counted(monkeypatch):
    monkeypatch.setattr("fraudlab.explore.breakdown.MOST_GROUPS", 5)
    found = break_down(seen(ROWS), dimensions_of(seen(ROWS)), Filter(), "card")
    largest = [count for _, count in Counter(ROWS.card[ROWS.amount >= 0]).most_common(5)]
    assert (sorted(found.totals.counts, reverse=True), found.left_out) == (largest, 35)


def test_hidden_labels_give_no_fraud_rate_and_no_dimension():
    totals, _ = table_of(seen(ROWS, hidden=True), "amount")
    assert not totals.frauds.tried.any() and "fraud" not in dimensions_of(seen(ROWS, hidden=True))


def test_before_the_first_payment_every_breakdown_is_empty():
    visible = seen(ROWS, START - 1)
    assert [len(table_of(visible, key)[0]) for key in dimensions_of(visible)] == [0] * len(
        dimensions_of(visible)
    )


def test_a_filter_that_no_rule_can_test_is_refused():
    with pytest.raises(SettingError, match='cannot test "Label: fraud"'):
        as_rule(seen(ROWS), dimensions_of(seen(ROWS)), Filter((Group.exactly("fraud", 1),)))
