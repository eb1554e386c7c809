import numpy as np
import pytest

from fraudlab.engine.lazy_columns import coded, decoded


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize(("distinct", "size"), [(1, 1), (256, 1), (257, 2), (5000, 2), (70_000, None)])
def test_a_stored_column_reads_back_to_the_last_bit_and_takes_less_room_with_few_values(kind, distinct, size):
    random = np.random.default_rng(distinct)
    values = np.append([np.nan, -0.0, 0.0], np.arange(1, distinct) / 7).astype(kind)[:distinct]
    column = random.permutation(np.resize(values, 300_000))
    stored = coded({"x": column})
    assert stored["x"].itemsize == (size or column.itemsize)
    for at in (7, -1, slice(5, 40), random.integers(0, len(column), 9), np.arange(0), column > 1):
        found = decoded(stored)["x"][at]
        assert (found.dtype, found.tobytes()) == (kind, column[at].tobytes())
    assert np.asarray(decoded(stored)["x"]).tobytes() == column.tobytes()
