"""Another system's score against the risk, at the same number of reviews.

The risk is trained afresh for this, without that score or any column named like it, and nothing is stored.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fraudlab.detectors.own.rulebook import RULES
from fraudlab.domain.clock import days_words
from fraudlab.domain.costs import Earnings
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.exchange import no_rate_words
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.parties import party_noun
from fraudlab.domain.transactions import Array
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.engine.decisions import Decisions, decide
from fraudlab.engine.scoring import score
from fraudlab.engine.training import TrainingOptions, train
from fraudlab.evaluation.report import live_range
from fraudlab.evaluation.sample import Sample
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.inputs import Inputs, read_inputs

_SCORE_WORDS = re.compile(r"score|risk|probability")


class Catch(NamedTuple):
    """Some reviews, and what they find."""

    title: str
    reviews: int
    frauds: int
    earnings: Earnings


@dataclass(frozen=True)
class ScoreComparison:
    catches: dict[str, Catch]
    """Under "ours", "theirs", "both", "only_ours" and "only_theirs"."""
    notes: list[str]


def score_columns(kept: Sequence[Kept]) -> list[Kept]:
    """The columns that could be a score, those that are named like one first."""
    numbers = [each for each in kept if each.role is Role.NUMBER and not each.dated]
    return sorted(numbers, key=lambda each: not _is_named_like_a_score(each))


def compare_workspace(
    path: Path, name: str, reviews: int | None, lower_is_riskier: bool, progress: Progress = silent
) -> ScoreComparison:
    with Workspace.open(path) as workspace:
        inputs = read_inputs(workspace)
    numbers = {each.name.casefold(): each for each in score_columns(inputs.rows.kept)}
    if not (column := numbers.get(name.casefold())):
        known = listed_in_words([each.name for each in numbers.values()], "or")
        raise FraudLabError(
            f'"{name}" is no column of numbers. {f"Choose {known}" if known else "There is none"}.'
        )
    left_out = [each for each in inputs.rows.kept if each == column or _is_named_like_a_score(each)]
    theirs = inputs.rows.column(column.key)
    found = compare_scores(
        _without(inputs, left_out, progress), -theirs if lower_is_riskier else theirs, column.name, reviews
    )
    blind = f"The risk was trained again without {listed_in_words([each.name for each in left_out])}."
    return replace(found, notes=[*found.notes, blind])


def compare_scores(decisions: Decisions, theirs: Array, name: str, reviews: int | None) -> ScoreComparison:
    """By default each gets as many reviews as there are frauds. Equal scores are taken in the order of the file."""
    rows = decisions.rows
    sample = Sample(rows, *live_range(decisions.scored), settings=decisions.settings)
    ours, theirs = (each[sample.positions] for each in (decisions.values["risk"], theirs))
    labelled = (sample.is_fraud | sample.is_genuine) & rows.spending[sample.positions]
    among = np.flatnonzero(labelled & ~np.isnan(theirs))
    days, frauds = days_words(sample.start, sample.end), int(sample.is_fraud[among].sum())
    if not frauds:
        raise FraudLabError(f"No fraud of {days} has a value in {name}, so there is nothing to compare.")
    reviews = min(reviews or frauds, len(among))

    def riskiest(scores: Array) -> Array:
        order = np.lexsort((rows.row[sample.positions[among]], -np.nan_to_num(scores[among], nan=-np.inf)))
        return np.isin(np.arange(len(sample)), among[order[:reviews]])

    def catch(title: str, chosen: Array) -> Catch:
        return Catch(title, int(chosen.sum()), int((chosen & sample.is_fraud).sum()), sample.earnings(chosen))

    mine, other = riskiest(ours), riskiest(theirs)
    catches = {
        "ours": catch("Fraud Lab", mine),
        "theirs": catch(name, other),
        "both": catch("Both", mine & other),
        "only_ours": catch("Only Fraud Lab", mine & ~other),
        "only_theirs": catch(f"Only {name}", other & ~mine),
    }
    notes = [
        f"Each reviews its {reviews:,} riskiest of the {counted(len(among), 'payment')} of {days} that have an "
        f"outcome and a value in {name}. {frauds:,} of those are fraud.",
        "What the other system blocked has no outcome here, so its best catches may be missing from its count.",
        no_rate_words(sample.pricing.exchange.without_rate(rows, sample.positions[among])),
    ]
    return ScoreComparison(catches, list(filter(None, notes)))


def _is_named_like_a_score(column: Kept) -> bool:
    return bool(_SCORE_WORDS.search(party_noun(column.key)))


def _without(inputs: Inputs, columns: Sequence[Kept], progress: Progress) -> Decisions:
    """Trained to the workspace's own first date, or to the usual one where that leaves nothing to compare on."""
    kept = tuple(each for each in inputs.rows.kept if each not in columns)
    values = {each.key: inputs.rows.column(each.key) for each in kept}
    rows, settings = (
        replace(inputs.rows, kept=kept, kept_values=values),
        inputs.settings.changed({RULES.key: ""}),
    )
    first = next(each for each in inputs.model.trainings if not each.opening)
    until = first.learned_until if first.learned_until < rows.usual_span[1] else None
    options = replace(TrainingOptions.of(first), until=until)
    model = train(rows, options, settings, portion(progress, 0, 0.6))
    return decide(score(rows, model, settings, progress=portion(progress, 0.6, 1)))
