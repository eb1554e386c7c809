import pytest

from fraudlab.store.workspace import Workspace
from tests.cases.desks import make_workspace


@pytest.fixture(scope="session")
def untouched_workspace(tmp_path_factory):
    return make_workspace(tmp_path_factory.mktemp("desk"))


@pytest.fixture
def workspace(untouched_workspace, location):
    with Workspace.open(untouched_workspace) as untouched:
        untouched.save_copy(location)
    with Workspace.open(location) as opened:
        yield opened
