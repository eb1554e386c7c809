import numpy as np
import pytest

from fraudlab.domain.clock import NEVER, to_time
from fraudlab.domain.parties import party_kind
from fraudlab.engine.replay import Timeline
from fraudlab.explore.related import related, suspect_party
from tests.pipeline import portfolio_decisions


@pytest.mark.parametrize("now", [to_time("2023-07-01"), NEVER - 1])
def test_each_partys_counts_are_those_of_a_plain_count_up_to_the_cursor(now):
    decisions = portfolio_decisions()
    rows, timeline = decisions.rows, Timeline.of(decisions.rows)
    labels = rows.labels_known_by(now)
    own = np.flatnonzero((rows.card == 1) & (rows.fraud == 1) & (rows.time <= now))[:5]
    found = related(decisions, timeline, timeline.at_time(now), own, labels)
    assert {each.party.code for each in found if each.party.kind == "merchant"} == set(rows.merchant[own])
    for each in found:
        codes = party_kind(rows, each.party.kind).codes
        shared = [at for at in range(len(rows)) if codes[at] == each.party.code and rows.time[at] <= now]
        assert (each.cards, each.payments) == (len({rows.card[at] for at in shared}), len(shared))
        assert [each.genuine, each.frauds] == [sum(labels[at] == label for at in shared) for label in (0, 1)]
        assert sorted(each.elsewhere) == [at for at in shared if rows.card[at] != 1]
        assert (np.diff(rows.time[each.elsewhere]) <= 0).all()
    assert any(each.frauds and len(each.elsewhere) for each in found)


def test_the_first_payment_of_all_shares_no_party_yet():
    decisions = portfolio_decisions()
    timeline = Timeline.of(decisions.rows)
    first = int(timeline.order[0])
    assert suspect_party(decisions, timeline, timeline.at_rank(0), first) is None
    assert suspect_party(decisions, timeline, timeline.end, first) is not None
