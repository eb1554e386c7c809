import numpy as np
import pytest

from fraudlab.domain.ordering import order_by, places_among


@pytest.mark.parametrize("size", [0, 1, 500])
@pytest.mark.parametrize("spread", [3, 2**62])
def test_rows_are_ordered_as_by_lexsort(size, spread):
    random = np.random.default_rng(size)
    keys = (
        random.integers(-2, 5, size, np.int32),
        random.integers(-spread, spread, size),
        np.arange(size) // 7,
    )
    assert order_by(*keys).tolist() == np.lexsort(keys[::-1]).tolist()


def test_a_rows_place_is_the_number_of_rows_before_it():
    random = np.random.default_rng(0)
    rows, others = (sorted(map(tuple, random.integers(0, top, (200, 3)))) for top in (4, 6))
    expected = [sum(row < other for row in rows) for other in others]
    assert places_among(np.array(rows).T, np.array(others).T).tolist() == expected
