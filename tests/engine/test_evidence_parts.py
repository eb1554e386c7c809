import numpy as np
import pytest

from fraudlab.engine.evidence_parts import Split, spliced


@pytest.mark.parametrize("seed", range(8))
def test_a_spliced_column_reads_like_the_array_that_it_stands_for(seed):
    random = np.random.default_rng(seed)
    days, first_recent = random.integers(0, 10, 60), seed + 3
    whole, old = random.random(60).astype(np.float32), days < first_recent
    # The base run may hold rows that have since been removed or changed.
    gone = random.integers(0, old.sum(), seed % 3)
    base_days, base = np.insert(days[old], gone, first_recent), np.insert(whole[old], gone, -1)
    split = Split(days, first_recent, "base", base_days)

    def column():
        return spliced(split, {"x": base}, {"x": whole[~old]})["x"]

    for at in (7, -1, slice(5, 40), slice(0), random.integers(0, 60, 9), np.arange(0), days > 4):
        np.testing.assert_array_equal(column()[at], whole[at])
    np.testing.assert_array_equal(np.where(column() > 0.5, column(), 0), np.where(whole > 0.5, whole, 0))
    assert (column().max(), column().dtype, len(column())) == (whole.max(), np.float32, 60)
    np.testing.assert_array_equal(
        spliced(split, {}, {"x": whole[~old]})["x"][:], np.where(old, np.nan, whole)
    )
