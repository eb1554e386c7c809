import numpy as np
import pytest

from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.stray_dates import is_stray, usual_span

MARCH = to_time("2024-03-01") + np.arange(300) * (DAY // 10)


@pytest.mark.parametrize(
    "strays", [["2042-03-05"], ["2025-03-05"], ["1970-01-01", "2099-12-31"], ["2042-03-05", "2099-12-31"]]
)
def test_a_mistyped_year_or_a_placeholder_is_stray(strays):
    times = np.array([*map(to_time, strays), *MARCH])
    assert is_stray(times).tolist() == [True] * len(strays) + [False] * len(MARCH)
    assert usual_span(times) == (MARCH[0], MARCH[-1])


@pytest.mark.parametrize(
    "times",
    [
        np.append(MARCH, to_time("2024-01-20")),
        np.append(MARCH, MARCH[:60] + 700 * DAY),
        np.arange(8) * 365 * DAY,
        np.array([0, 9000 * DAY]),
        np.zeros(0, np.int64),
    ],
    ids=["a late posting", "a second period", "a yearly fee", "two rows", "no rows"],
)
def test_what_is_not_stray(times):
    assert not is_stray(times).any()
