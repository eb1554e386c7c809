"""What format 3 adds to a workspace, in one module for each subject."""

from collections.abc import Callable

from sqlite_utils import Database

from fraudlab.store.format_3.cases import store_cases
from fraudlab.store.format_3.investigations import add_investigations
from fraudlab.store.format_3.payments import add_payment_lives
from fraudlab.store.format_3.team import add_teamwork

STEPS: tuple[Callable[[Database], None], ...] = (
    add_payment_lives,
    store_cases,
    add_investigations,
    add_teamwork,
)
"""They run in this order, in one transaction."""
