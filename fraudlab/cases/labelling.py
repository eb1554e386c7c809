"""Putting new verdicts on rows that are already scored."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fraudlab.domain.transactions import Array, Transactions
from fraudlab.engine.decisions import Decisions
from fraudlab.engine.late_verdicts import taken_in
from fraudlab.engine.model import Model
from fraudlab.store.verdicts import Label, with_labels


def relabelled(decisions: Decisions, labels: Mapping[int, Label]) -> Decisions:
    """The same evidence over rows that carry these verdicts, by position: the very same object if they do already."""
    rows = with_labels(decisions.rows, labels)
    if not _differing(decisions.rows, rows).any():
        return decisions
    return replace(decisions, scored=replace(decisions.scored, rows=rows))


def changes_scores(before: Transactions, after: Transactions, model: Model) -> bool:
    """Whether a verdict that came or went was given before the last transaction, or was taken in by training."""
    at = _differing(before, after)
    early = np.minimum(before.verdict_at[at], after.verdict_at[at]) <= after.span[1]
    return bool((early | taken_in(before[at], model.learned_until, model.verdicts_by)).any())


def _differing(before: Transactions, after: Transactions) -> Array:
    return (before.verdict != after.verdict) | (before.verdict_at != after.verdict_at)
