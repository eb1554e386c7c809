from datetime import date, timedelta

import numpy as np
import pytest

from fraudlab.domain.clock import DAY, iso, period_around, period_of, span_words, time_words, to_time, weekday


@pytest.mark.parametrize("year", [1969, 2000, 2023, 2024, 2100])
def test_periods_count_from_1_january_and_the_tail_goes_with_period_52(year):
    first, last = date(year, 1, 1), date(year, 12, 31)
    dates = [first + timedelta(day) for day in range((last - first).days + 1)]
    days = np.array([to_time(each) // DAY for each in dates])
    period, starts, ends = period_of(days)
    assert period.tolist() == [min(day // 7, 51) for day in range(len(dates))]
    assert (starts - days[0]).tolist() == [day - day % 7 for day in range(len(dates))]
    assert (ends - starts + 1).tolist() == [7] * 364 + [len(dates) - 364] * (len(dates) - 364)
    assert weekday(days).tolist() == [each.weekday() for each in dates]


def test_a_period_runs_to_the_last_second_of_its_last_day():
    start, end = period_around(to_time("2024-02-29T10:00"))
    assert (iso(start), iso(end)) == ("2024-02-26 00:00:00", "2024-03-03 23:59:59")


def test_times_in_words():
    time = to_time("2024-03-14T10:42")
    assert (time_words(time), time_words(time, timed=False)) == ("Thu 14 Mar 2024 10:42", "Thu 14 Mar 2024")
    assert [span_words(span) for span in (5, 300, 7 * 3600, 12 * DAY)] == ["1 min", "5 min", "7 h", "12 days"]
