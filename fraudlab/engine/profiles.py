"""Fitting every card's profiles, a batch of cards at a time."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fraudlab.detectors.contract import Detector
from fraudlab.domain.errors import fault_words
from fraudlab.domain.settings import Needs, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.registry import DETECTORS, PAPER
from fraudlab.engine.workers import HERE, Workers
from fraudlab.system.progress import Progress, silent
from fraudlab.version import VERSION

BATCH_ROWS = 60_000
BATCH_CARDS = 100


@dataclass(frozen=True)
class _Batch:
    """All that a worker needs, and no name of a card or merchant."""

    columns: Arrays
    until: int
    detectors: tuple[str, ...]
    settings: dict[str, Any]
    version: str


def fit_profiles(
    rows: Transactions,
    until: int,
    settings: Settings,
    detectors: Sequence[Detector] = DETECTORS,
    workers: Workers = HERE,
    progress: Progress = silent,
) -> tuple[Arrays, dict[str, str]]:
    """The profiles stacked as `Model.profiles`, and the error of each detector that failed on some card."""
    count = int(rows.card[-1]) + 2 if len(rows) else 1
    profiles = {
        name: np.repeat(blank[None], count, axis=0) for name, blank in _new_card(detectors, settings).items()
    }
    faults: dict[str, str] = {}
    for cards, fitted, failed in workers.map(_fit_batch, _batches(rows, until, settings, detectors)):
        for name, stack in fitted.items():
            profiles[name][cards] = stack
        faults |= failed
        progress("Learning each card's habits", float(cards[-1] + 2) / count)
    return profiles, faults


def profiles_of(profiles: Mapping[str, Array], cards: Array) -> Arrays:
    """The stack for just these cards. One that training never saw gets the profile of a new card."""
    return {name: stack[np.minimum(cards, len(stack) - 1)] for name, stack in profiles.items()}


def _new_card(detectors: Sequence[Detector], settings: Settings) -> Arrays:
    nothing = Transactions.build(time=[])
    blank: Arrays = {}
    for detector in detectors:
        # A detector that fails here fails on the cards too, and is reported there.
        with suppress(Exception):
            blank |= detector.fit(nothing, 0, settings)
    return blank


def _batches(
    rows: Transactions, until: int, settings: Settings, detectors: Sequence[Detector]
) -> Iterator[_Batch]:
    names = tuple(detector.name for detector in detectors)
    for cards in rows.batches(BATCH_ROWS, BATCH_CARDS):
        batch = rows[cards]
        genuine = batch[batch.paid_by(until) & (batch.labels_known_by(until) != 1)]
        if len(genuine):
            columns = genuine.without_labels().columns()
            yield _Batch(columns, until, names, settings.needing(Needs.RETRAIN), VERSION)


def _fit_batch(batch: _Batch) -> tuple[Array, Arrays, dict[str, str]]:
    import sklearn
    from threadpoolctl import threadpool_limits

    if batch.version != VERSION:
        raise ImportError(f"a worker has Fraud Lab {VERSION}, not {batch.version}")
    rows, settings = Transactions.from_columns(batch.columns, {}), PAPER.changed(batch.settings)
    detectors = [detector for detector in DETECTORS if detector.name in batch.detectors]
    blank, faults = _new_card(detectors, settings), {}
    cards = [rows[start:stop] for start, stop in pairwise(rows.bounds)]
    profiles = [dict(blank) for _ in cards]
    # One thread sums in one order, which makes the result the same on any number of cores.
    with threadpool_limits(1), sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        # One detector at a time, so that its code stays in the processor's cache.
        for detector in detectors:
            for profile, card in zip(profiles, cards, strict=True):
                try:
                    profile |= detector.fit(card, batch.until, settings)
                except Exception as error:
                    faults[detector.name] = fault_words(error)
    return rows.cards, {name: np.stack([profile[name] for profile in profiles]) for name in blank}, faults
