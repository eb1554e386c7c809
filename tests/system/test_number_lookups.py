import numpy as np
import pytest

from fraudlab.system.dense_codes import numbered
from fraudlab.system.searching import count_below


@pytest.mark.parametrize("size", [0, 1, 2, 63, 5000, 40_000])
def test_numbering_and_searching_agree_with_numpy(size):
    random = np.random.default_rng(size)
    keys = random.integers(-size, size + 1, size) << random.choice([0, 40], size)
    codes, distinct = numbered(keys)
    assert distinct.tolist() == list(dict.fromkeys(keys.tolist()))
    assert distinct[codes].tolist() == keys.tolist()
    table, asked = np.sort(keys), np.concatenate([keys, keys + 1, [-(2**62), 2**62]])
    assert count_below(table, asked).tolist() == np.searchsorted(table, asked).tolist()
