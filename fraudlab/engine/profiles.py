"""Fitting every card's profiles, a batch of cards at a time, and finding a card among them.

A detector's arrays are stacked for just the cards that had enough payments, and one more entry at the end is the
profile of a new card. Two further arrays list those cards and name the stacks. A model of format 1 has neither:
its stacks have an entry for every card code.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fraudlab.detectors.contract import Detector
from fraudlab.detectors.runs import card_index
from fraudlab.domain.errors import fault_words
from fraudlab.domain.fields import FIELDS
from fraudlab.domain.settings import Needs, Settings
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.code_version import code_version
from fraudlab.engine.faults import noting
from fraudlab.engine.registry import DETECTORS, PAPER
from fraudlab.engine.workers import HERE, Workers
from fraudlab.system.progress import Progress, silent

BATCH_ROWS = 60_000
BATCH_CARDS = 5_000

_CARDS, _STACKS = ":cards", ":stacks"


@dataclass(frozen=True)
class Stacks:
    """One detector's profiles from one training."""

    arrays: Mapping[str, Array]
    cards: Array | None

    @classmethod
    def of(cls, detector: Detector, profiles: Mapping[str, Array]) -> "Stacks":
        if detector.name + _CARDS in profiles:
            names = profiles[detector.name + _STACKS].tolist()
            return cls({name: profiles[name] for name in names}, profiles[detector.name + _CARDS])
        listed = {name for key in profiles if key.endswith(_STACKS) for name in profiles[key].tolist()}
        return cls({n: stack for n, stack in profiles.items() if ":" not in n and n not in listed}, None)

    def places(self, cards: Array) -> Array:
        """Each card's entry. It is -1, that of a new card, for one that training skipped or never saw."""
        if self.cards is None:
            return np.minimum(cards, max(map(len, self.arrays.values()), default=1) - 1)
        places = np.searchsorted(self.cards, cards)
        return np.where(np.append(self.cards, -1)[places] == cards, places, -1)

    def at(self, places: Array) -> Arrays:
        return {name: stack[places] for name, stack in self.arrays.items()}


def profiles_of(profiles: Mapping[str, Array], cards: Array, name: str = "") -> Arrays:
    """What training fitted for these cards, stacked in their order: all the arrays, or the one of this name."""
    found: Arrays = {}
    for stacks in (Stacks.of(each, profiles) for each in DETECTORS if each.has_profile):
        places = stacks.places(cards)
        found |= {n: stack[places] for n, stack in stacks.arrays.items() if n.startswith(name)}
    return found


@dataclass(frozen=True)
class _Batch:
    """All that a worker needs, and no name, label or kept column."""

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
    """The profiles as `Model.profiles`, and the error of each detector that failed on some cards."""
    detectors = [each for each in detectors if each.has_profile]
    parts: dict[str, list[Stacks]] = {each.name: [] for each in detectors}
    faults: dict[str, str] = {}
    for last, fitted, failed in workers.map(_fit_batch, _batches(rows, until, settings, detectors)):
        for name, stacks in fitted.items():
            parts[name].append(stacks)
        if failed and workers.remote:
            raise RuntimeError(
                "; ".join(f"the {name} detector failed: {why}" for name, why in failed.items())
            )
        faults |= failed
        progress("Learning each card's habits", (last + 1) / (int(rows.card[-1]) + 1))
    profiles: Arrays = {}
    for detector in detectors:
        with noting(faults, detector):
            new = detector.fit_cards(Transactions.build(time=[]), np.zeros(2, np.int64), 0, settings)
            own = parts.pop(detector.name)
            profiles |= {name: np.concatenate([*(p.arrays[name] for p in own), new[name]]) for name in new}
            profiles[detector.name + _CARDS] = np.concatenate([rows.card[:0], *(p.cards for p in own)])
            profiles[detector.name + _STACKS] = np.array(list(new), str)
    return profiles, faults


def _batches(
    rows: Transactions, until: int, settings: Settings, detectors: Sequence[Detector]
) -> Iterator[_Batch]:
    names, least = (
        tuple(each.name for each in detectors),
        min((d.least_payments for d in detectors), default=1),
    )
    # From a stray early date on, years would be learned in which the card spent nothing.
    first = rows.usual_span[0]
    for cards in rows.batches(BATCH_ROWS, BATCH_CARDS):
        batch = rows[cards]
        genuine = batch.paid_by(until) & (batch.time >= first) & (batch.labels_known_by(until) != 1)
        if len(payments := _on_cards_with(least, batch[genuine])):
            columns = {
                key: each for key, each in payments.without_labels().columns().items() if key in FIELDS
            }
            yield _Batch(columns, until, names, settings.needing(Needs.RETRAIN), code_version())


def _on_cards_with(least: int, payments: Transactions) -> Transactions:
    enough = np.diff(payments.bounds) >= least
    return payments if enough.all() else payments[enough[card_index(payments.bounds)]]


def _fit_batch(batch: _Batch) -> tuple[int, dict[str, Stacks], dict[str, str]]:
    """The batch's last card, and by detector its profiles or its error."""
    if batch.version != code_version():
        raise ImportError(f"a worker has Fraud Lab {code_version()}, not {batch.version}")
    rows, settings = Transactions.from_columns(batch.columns, {}), PAPER.changed(batch.settings)
    fitted, faults = {}, {}
    for detector in (each for each in DETECTORS if each.name in batch.detectors):
        if len(payments := _on_cards_with(detector.least_payments, rows)):
            try:
                arrays = detector.fit_cards(payments, payments.bounds, batch.until, settings)
                fitted[detector.name] = Stacks(arrays, payments.cards)
            except Exception as error:
                faults[detector.name] = fault_words(error)
    return int(rows.card[-1]), fitted, faults
