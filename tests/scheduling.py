"""Which of xdist's workers runs which tests, and when. No test depends on this, only the time that all take."""

from pathlib import Path

import pytest

TOGETHER = {"risk/": "labelled", "engine/": "portfolio", "detectors/": "portfolio"}
"""Folders whose tests share a costly set-up, which each worker would make for itself. Elsewhere a file's tests do."""
EARLY = ("simulation/test_demo", *TOGETHER, "team/", "gui/", "cases/", "workflows/", "teaching/")
"""The demo, which others wait for, and then the long tests. Short ones come last, so that the workers end together."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if not hasattr(config, "workerinput"):
        return
    turns = {}
    for item in items:
        file = item.path.relative_to(Path(__file__).parent).as_posix()
        group = next((name for folder, name in TOGETHER.items() if file.startswith(folder)), file)
        item.add_marker(pytest.mark.xdist_group(group))
        turns[item] = next((turn for turn, start in enumerate(EARLY) if file.startswith(start)), len(EARLY))
    items.sort(key=turns.get)
