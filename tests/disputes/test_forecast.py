import numpy as np
import pytest

from fraudlab.disputes.book import DisputeBook
from fraudlab.disputes.monthly import by_month
from fraudlab.disputes.wording import forecast_note
from fraudlab.domain.clock import DAY
from fraudlab.domain.exchange import Exchange
from tests.disputes.delays import START, delayed


def known_after(days, rows, events):
    return DisputeBook.of(rows, events, Exchange(""), START + days * DAY - 1)


def test_the_intervals_of_the_young_months_cover_about_nine_times_in_ten():
    covered, errors = [], []
    for seed, median in enumerate([25, 40, 70] * 14):
        rows, events, final = delayed(seed, median=median)
        young, final = by_month(known_after(365, rows, events))[-3:], final[-3:]
        covered += ((young.low <= final) & (final <= young.high)).tolist()
        errors.append([(each - final).sum() for each in (young.expected, young.disputed)])
    forecast, so_far = np.abs(np.mean(errors, axis=0))
    assert 0.83 <= np.mean(covered) <= 0.97
    assert forecast < so_far / 8


def test_an_old_month_is_final_and_groups_add_up_to_about_the_whole():
    rows, events, final = delayed(0, days=730, median=20, spread=0.3)
    book = known_after(730, rows, events)
    whole, groups = by_month(book), by_month(book, lambda at: at % 3)
    assert whole.expected[:12] == pytest.approx(final[:12], abs=0.2)
    assert groups.expected[groups.month == whole.month[-1]].sum() == pytest.approx(
        whole.expected[-1], rel=0.15
    )
    assert (groups.disputed <= groups.low).all() and (groups.expected <= groups.high).all()
    assert "too little" not in forecast_note(book)


def test_a_forecast_says_when_it_has_too_little_to_go_on():
    rows, events, _ = delayed(0)
    assert "too little to go on" in forecast_note(known_after(70, rows, events))
    few = known_after(365, rows, events[:4])
    assert "no forecast" in forecast_note(few) and np.isnan(by_month(few).expected).all()
