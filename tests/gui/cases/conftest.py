import shutil
from pathlib import Path

import pytest

from fraudlab.gui.state.navigation import Layout
from tests.cases.desks import make_workspace


@pytest.fixture(scope="session")
def known_original(tmp_path_factory, private_home):
    return make_workspace(tmp_path_factory.mktemp("known"))


@pytest.fixture
def known_window(new_window, known_original, tmp_path):
    """On the workspace with three known cases: 900 on card 4444, and 800 and 40 on card 1111."""
    return new_window(Path(shutil.copy(known_original, tmp_path / known_original.name)), Layout.REVIEW)
