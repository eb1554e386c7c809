"""Arrays kept in the workspace, and arrays kept in the cache."""

import io
import zlib

import numpy as np
import pytest

from fraudlab.domain.errors import WorkspaceError
from fraudlab.store import cache
from fraudlab.store.blobs import pack
from fraudlab.store.models import load_model_arrays, load_model_meta, save_model
from fraudlab.store.workspace import Workspace

ARRAYS = {"grid/a": np.arange(6.0).reshape(2, 3).T, "none": np.zeros((0, 2), bool), "one": np.array(7)}


def peek(workspace, name, key):
    """What is kept, without computing it if it is not."""

    def missing():
        raise LookupError

    try:
        return cache.cached(workspace, name, key, missing)
    except LookupError:
        return None


@pytest.fixture
def workspace(tmp_path, monkeypatch, location):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path / "home"))
    with Workspace.open(location, create=True) as opened:
        yield opened


def test_a_model_replaces_the_one_before(workspace):
    assert load_model_meta(workspace) is None
    save_model(workspace, {"until": 1}, {"old": np.ones(1)})
    save_model(workspace, {"until": 2}, ARRAYS)
    assert load_model_meta(workspace) == {"until": 2}
    np.testing.assert_equal(load_model_arrays(workspace), ARRAYS)


def npy(array, padding=b""):
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=True)
    return zlib.compress(buffer.getvalue() + padding)


@pytest.mark.parametrize(
    "blob",
    [b"", "text", pack(np.arange(99))[:-6], npy(np.array([{}])), npy(np.ones(1), bytes(10**6))],
    ids=["empty", "text", "cut short", "pickled", "longer than it says"],
)
def test_a_blob_that_is_no_plain_array_is_damage(workspace, blob):
    workspace.db.execute("INSERT INTO model_arrays VALUES ('x', ?)", [blob])
    with pytest.raises(WorkspaceError, match="damaged"):
        load_model_arrays(workspace)


def test_cached_arrays_are_computed_once_and_come_back_plain_and_read_only(workspace):
    assert peek(workspace, "scores", "a") is None
    cache.cached(workspace, "scores", "a", lambda: ARRAYS)
    found = cache.cached(workspace, "scores", "a", pytest.fail)
    np.testing.assert_equal(found, ARRAYS)
    assert all(type(array) is np.ndarray and not array.flags.writeable for array in found.values())


def test_only_the_latest_keys_are_kept(workspace):
    keys = list(map(str, range(cache.KEPT_KEYS + 2)))
    for key in keys:
        cache.cached(workspace, "scores", key, lambda: ARRAYS)
    kept = [key for key in keys if peek(workspace, "scores", key)]
    assert (len(kept), kept[-1]) == (cache.KEPT_KEYS, keys[-1])


@pytest.mark.parametrize(
    "spoil", [lambda data: b"", lambda data: data[:-8], lambda data: data[:-80] + bytes(80)]
)
def test_a_damaged_cache_is_mended(workspace, tmp_path, spoil):
    cache.cached(workspace, "scores", "a", lambda: {"x": np.ones(50)})
    (file,) = tmp_path.rglob("*.bin")
    file.write_bytes(spoil(file.read_bytes()))
    assert cache.cached(workspace, "scores", "a", lambda: {"x": np.ones(50)})["x"].sum() == 50
    assert peek(workspace, "scores", "a")["x"].sum() == 50


def test_a_cache_that_cannot_be_written_only_costs_time(workspace, tmp_path):
    (tmp_path / "home").write_text("a file where the folder should be")
    np.testing.assert_equal(cache.cached(workspace, "scores", "a", lambda: ARRAYS), ARRAYS)


def test_an_array_too_large_for_one_value_is_stored_in_parts(workspace, monkeypatch):
    monkeypatch.setattr("fraudlab.store.models.LARGEST_PART", 80)
    monkeypatch.setattr("fraudlab.store.blobs.MAX_BYTES", 300)
    arrays = {"large": np.arange(120.0).reshape(60, 2), "small": np.arange(3)}
    save_model(workspace, {}, arrays)
    np.testing.assert_equal(load_model_arrays(workspace), arrays)
