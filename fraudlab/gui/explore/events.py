"""The workspace's events, read once for all the panels that show disputes."""

from functools import lru_cache
from pathlib import Path

from fraudlab.domain.events import Events
from fraudlab.store.events import read_events
from fraudlab.store.workspace import Workspace


@lru_cache(1)
def stored_events(path: Path, revision: str) -> Events:
    """For a worker thread. The events change only with the revision."""
    with Workspace.open(path) as workspace:
        return read_events(workspace)
