"""What format 3 adds to a workspace, in one module for each subject."""

from collections.abc import Callable

from sqlite_utils import Database

STEPS: tuple[Callable[[Database], None], ...] = ()
"""They run in this order, in one transaction."""
