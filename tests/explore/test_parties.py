import numpy as np

from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.parties import Party, PartyNames
from fraudlab.domain.transactions import Transactions
from fraudlab.explore.common_points import CommonPoint
from fraudlab.explore.parties import Fate, Ranking, directory_of, history_of
from tests.explore.linked import DEVICE, START, random_rows, seen

ROWS = Transactions.build(
    time=["2024-01-02", "2024-01-03", "2024-01-10", "2024-01-11", "2024-01-12", "2024-01-23", "2024-02-20"],
    timed=False,
    card=["a", "a", "b", "b", "b", "c", "c"],
    merchant=["Shop", "Kiosk", "Kiosk", "Kiosk", "Kiosk", "Kiosk", "Later"],
    amount=[5, 10, 20, 30, -30, 400, 50],
    fraud=[0, 0, 1, 1, 0, 1, 1],
)
AT, KIOSK = to_time("2024-01-25"), Party("merchant", 1)


def test_a_history_counts_what_had_happened_and_the_fraud_known_by_then():
    history = history_of(seen(ROWS, AT), KIOSK)
    assert history.summary == (
        "5 payments (1 refund) on 3 cards, 3–23 Jan 2024. Spent: 460.\n"
        "2 known frauds on 1 card, the latest on Thu 11 Jan 2024. 1 alert in its 5 payments under review."
    )
    assert history.positions.tolist() == [5, 4, 3, 2, 1]
    assert history.cards.fates.tolist() == [Fate.FRAUD_HERE, Fate.ALERTED_HERE, Fate.NOTHING]
    assert history.cards.leading.tolist() == [3, 5, 1]
    assert history_of(seen(ROWS, AT), Party("merchant", 2)) is None


def test_hidden_labels_leave_no_trace_in_a_history():
    history = history_of(seen(ROWS, hidden=True), KIOSK)
    assert "fraud" not in history.summary and not history.activity.frauds.any()
    assert Fate.FRAUD_HERE not in history.cards.fates


def test_the_usual_is_the_mean_of_the_28_days_before_and_never_of_later_ones():
    rows = random_rows()
    activity = history_of(seen(rows), Party("merchant", 0)).activity
    days = rows.day[rows.merchant == 0]
    assert activity.unit == "day"
    for start, count, usual in list(
        zip(activity.starts // DAY, activity.counts, activity.usual, strict=True)
    )[29:]:
        assert (count, usual) == ((days == start).sum(), ((days >= start - 28) & (days < start)).sum() / 28)


def test_an_exposed_card_with_any_fraud_since_the_leak_is_not_called_unharmed():
    leak = CommonPoint(1, to_time("2024-01-01"), to_time("2024-01-07"), np.array([]), np.array([0]), 1, 0.01)
    later = Transactions.build(ROWS.names, card="a", time=["2024-01-15"], amount=9, merchant="Shop", fraud=1)
    fates = [
        history_of(seen(rows, AT), KIOSK, leak).cards.fates[0] for rows in (ROWS, ROWS.merged_with(later))
    ]
    assert fates == [Fate.EXPOSED, Fate.DEFRAUDED]


def test_a_directory_counts_each_partys_cards_as_far_as_the_cursor():
    rows, now = random_rows(), START + 5 * DAY
    found = directory_of(seen(rows, now), DEVICE.key, PartyNames(rows).of_kind(DEVICE.key))
    devices = np.where(rows.time <= now, rows.column(DEVICE.key), -1)
    expected = {code: len(set(rows.card[devices == code])) for code in set(devices) - {-1}}
    assert dict(zip(found.totals.codes, found.cards, strict=True)) == expected


def test_a_leak_leads_then_many_alerts_or_frauds_and_not_one_fraud_in_one():
    merchant = ["Once"] + ["Often"] * 20 + ["Dear"] * 20
    rows = Transactions.build(
        time=np.arange(41), merchant=merchant, amount=[9] * 21 + [900] * 20, fraud=[1] * 16 + [0] * 25
    )

    def ranked(leaks=(), hidden=False):
        found = directory_of(seen(rows, hidden=hidden), "merchant", PartyNames(rows).of_kind("merchant"))
        return [found.names[place] for place in found.ranked(Ranking.SUSPECT, list(leaks))]

    assert ranked() == ["dear", "often", "once"]
    assert ranked(leaks=[0]) == ["once", "dear", "often"]
    assert ranked(hidden=True)[0] == "dear"


def test_a_search_does_not_find_a_hidden_name():
    rows = random_rows()
    for hidden, expected in ((False, 1), (True, 0)):
        found = directory_of(seen(rows), DEVICE.key, PartyNames(rows, hidden).of_kind(DEVICE.key))
        assert found.matching(" d24").sum() == expected
