"""Whether training a workspace again would help."""

from fraudlab.domain.batches import count_where
from fraudlab.domain.transactions import Transactions
from fraudlab.domain.words import counted
from fraudlab.engine.model import Model
from fraudlab.engine.notes import OUTDATED, is_outdated
from fraudlab.engine.training import count_frauds

CHANGED_HISTORY = 0.05
"""Training again helps once the rows through its date have changed by this share."""
GROWTH = 0.25
"""Or once the workspace's rows, or its known frauds, have grown by this share."""
SEASON_DAYS = 90
"""Or once so many days' worth of payments have come in, since habits drift."""
NEW_FRAUDS = 10


def reason_to_train(model: Model, rows: Transactions) -> str:
    """Why training again would help, as a sentence, or "" if it would not."""
    if is_outdated(model):
        return OUTDATED
    learned = count_where(rows, lambda batch: batch.time <= model.learned_until)
    if abs(learned - model.training_rows) > CHANGED_HISTORY * model.training_rows:
        return "Transactions from before the training date have changed since."
    if model.rows_held is None or model.frauds_held is None:
        return ""
    frauds = count_frauds(rows) if model.labels_allowed else 0
    new_frauds, new_rows = frauds - model.frauds_held, len(rows) - model.rows_held
    if new_frauds >= max(NEW_FRAUDS, GROWTH * model.frauds_held):
        return f"{new_frauds:,} more frauds are known than at the last training."
    if new_rows >= max(min(GROWTH * model.rows_held, SEASON_DAYS * model.payments_a_day), 1):
        return f"The workspace has grown by {counted(new_rows, 'transaction')} since the last training."
    return ""


def advice_to_train(reason: str) -> list[str]:
    return [f"{reason} Train again to learn from that. Open cases stay as they are."] if reason else []
