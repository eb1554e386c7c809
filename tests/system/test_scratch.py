import numpy as np
import pytest

from fraudlab.system import scratch
from fraudlab.system.scratch import scratch_array

SIZE = 300_001


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(scratch, "MOST_IN_MEMORY", 1000)
    return tmp_path / "home"


def test_a_long_array_is_mapped_can_be_written_and_leaves_no_file(home):
    array = scratch_array(SIZE, np.nan, np.float32)
    array[-1] = 7
    assert isinstance(array.base, np.memmap)
    np.testing.assert_array_equal(array, np.float32([*[np.nan] * (SIZE - 1), 7]), strict=True)
    del array
    assert list((home / "cache").iterdir()) == []


def test_where_no_file_can_be_written_the_array_is_in_memory(home):
    home.write_text("a file where the folder should be")
    assert scratch_array(SIZE, -1, np.int8).tolist() == [-1] * SIZE


def test_an_array_is_mapped_while_others_take_up_the_memory(home, monkeypatch):
    monkeypatch.setattr(scratch, "_in_memory", {})
    monkeypatch.setattr(scratch, "MOST_IN_MEMORY", 12 * SIZE)
    first, second = (scratch_array(SIZE, 0, np.int64) for _ in range(2))
    assert (first.base, type(second.base)) == (None, np.memmap)
    del first
    assert scratch_array(SIZE, 0, np.int64).base is None
