import errno
import os
import sys

import numba
import numpy as np
import pytest
from numba.core import event

from fraudlab.system.compiled import compiled

VALUES = np.arange(5)


def total(values):
    if not len(values):
        raise ValueError("There is nothing to add.")
    return values[0] + values[-1]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def comes_from_the_cache():
    """At the next start."""
    with event.install_recorder("numba:compile") as compilations:
        assert compiled(total)(VALUES) == 4
    return not compilations.buffer


@pytest.mark.parametrize("installation", ["bundle", "read-only"])
def test_compiled_code_goes_to_the_users_cache(installation, tmp_path, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    if installation == "bundle":
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    else:
        monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    assert compiled(total)(VALUES) == 4
    assert list((tmp_path / "cache" / "compiled").rglob("*total*.nbc"))


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
@pytest.mark.parametrize("spoil", [lambda data: b"", lambda data: data[:60], lambda data: bytes(len(data))])
def test_a_spoilt_cache_is_healed(cache, kind, spoil):
    assert not comes_from_the_cache()
    (file,) = cache.rglob(f"*.{kind}")
    file.write_bytes(spoil(file.read_bytes()))
    assert compiled(total)(VALUES) == 4
    assert comes_from_the_cache()


@pytest.mark.parametrize("no_room_for", [(".nbi", ".nbc"), (".nbc",)])
def test_a_full_cache_only_costs_time(cache, monkeypatch, no_room_for):
    def replace(source, target, replace=os.replace):
        if target.endswith(no_room_for):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    with monkeypatch.context() as full:
        full.setattr(os, "replace", replace)
        assert compiled(total)(VALUES) == 4
    # An index without its code could later be paired with the code of an older version.
    assert not list(cache.rglob("*.nbi"))
    assert (comes_from_the_cache(), comes_from_the_cache()) == (False, True)


def test_a_spoilt_file_that_cannot_be_deleted_is_done_without(cache):
    compiled(total)(VALUES)
    (index,) = cache.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert compiled(total)(VALUES) == 4


def test_an_error_of_the_function_itself_is_raised_and_keeps_the_cache(cache):
    with pytest.raises(ValueError, match="nothing to add"):
        compiled(total)(VALUES[:0])
    assert comes_from_the_cache()
