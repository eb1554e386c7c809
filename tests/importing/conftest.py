import pytest

from tests.importing.desk import Desk


@pytest.fixture
def desk(tmp_path, location):
    return Desk(tmp_path, location)
