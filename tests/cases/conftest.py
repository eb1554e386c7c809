import shutil

import pytest

from fraudlab.store.workspace import Workspace
from tests.cases.desks import make_workspace


@pytest.fixture(scope="session")
def untouched_workspace(tmp_path_factory):
    return make_workspace(tmp_path_factory.mktemp("desk"))


@pytest.fixture
def workspace(untouched_workspace, tmp_path):
    with Workspace.open(shutil.copy(untouched_workspace, tmp_path)) as opened:
        yield opened
