"""Keeps the tests' temporary files in memory where the system has room, since workspaces flush every write.

Set TMPDIR to keep them elsewhere.
"""

import os
import shutil
import sys
import tempfile

import pytest

MEMORY = "/dev/shm"
LEAST_FREE_BYTES = 4 * 2**30


def _memory_serves():
    """A container's is often small, and may not hold programs."""
    return (
        sys.platform == "linux"
        and os.access(MEMORY, os.W_OK)
        and shutil.disk_usage(MEMORY).free >= LEAST_FREE_BYTES
        and not os.statvfs(MEMORY).f_flag & os.ST_NOEXEC
    )


@pytest.hookimpl(tryfirst=True)
def pytest_configure():
    if "TMPDIR" not in os.environ and _memory_serves():
        os.environ["TMPDIR"] = tempfile.tempdir = MEMORY
