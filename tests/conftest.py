import gc
import os

import pytest
from hypothesis import settings

from fraudlab.system.allocation import suit_large_arrays

pytest_plugins = [
    "tests.boosting",
    "tests.demo",
    "tests.postgres",
    "tests.scheduling",
    "tests.teams",
    "tests.temporary_files",
]

if "PYTEST_XDIST_WORKER" in os.environ:
    # Each worker has about one core. The libraries' own threads would only wait for each other.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"):
        os.environ.setdefault(variable, "1")
suit_large_arrays()
os.environ["QT_QPA_PLATFORM"] = os.environ.get("FRAUDLAB_TEST_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    # What has loaded by now lives to the end, and need not be looked through at each collection of garbage.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    """Keeps the card key, the cache and the preferences of the person who runs the tests out of reach."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FRAUDLAB_HOME", str(tmp_path_factory.mktemp("home")))
        yield
