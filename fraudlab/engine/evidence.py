"""Running detectors over any number of rows.

A detector gets a batch of cards at a time. One that looks across cards gets a stretch of time instead, and reads the
state that it had reached from its own evidence for the stretch before.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fraudlab.detectors.arrivals import arrival_order
from fraudlab.detectors.contract import Context, Detector
from fraudlab.detectors.runs import positions_between
from fraudlab.domain.batches import time_quantile
from fraudlab.domain.clock import NEVER
from fraudlab.domain.fields import Role
from fraudlab.domain.transactions import Array, Arrays, Transactions, absent, is_absent
from fraudlab.engine.evidence_parts import spliced
from fraudlab.engine.faults import noting
from fraudlab.engine.incremental import EarlierEvidence
from fraudlab.engine.profiles_in_force import profiles_in_force, training_of
from fraudlab.engine.registry import RISK, read_by
from fraudlab.engine.workers import HERE, Workers, threads
from fraudlab.system.progress import Progress, silent
from fraudlab.system.scratch import scratch_array

BATCH_ROWS = 50_000
BATCH_CARDS = 5_000
STRETCH_ROWS = 2_000_000
"""A detector that looks across cards gets at most about so many rows at once, and those in its reach before them."""

_Found = tuple[Array, Arrays]
"""Some positions, and the evidence at them."""


def gather(
    detector: Detector,
    rows: Transactions,
    context: Context,
    progress: Progress = silent,
    earlier: EarlierEvidence | None = None,
) -> Arrays:
    """The detector's evidence for each row. Evidence that no row has is left out.

    The context's profiles are those of a model, and its evidence covers all the rows. Only the rows that have
    no `earlier` evidence are scored.
    """
    evidence = dict(earlier.recent) if earlier else {}
    size = len(earlier.split.recent) if earlier else len(rows)
    done, total, reach = 0, len(rows), detector.reach(context.settings)

    def so_far(name: str, positions: Any) -> Array:
        found = spliced(earlier.split, earlier.old, evidence, [name]) if earlier else evidence
        blank = absent(_kind(detector, name), np.nan, len(rows))
        return _taken(found.get(name, blank), positions)

    context = replace(context, look_up=so_far)
    if earlier:
        context, total = replace(context, since=earlier.since), max(size, 1)
    with threads() as pool:
        if reach is None:
            parts = _by_cards(rows, lambda cards: _score_cards(detector, rows, cards, context), pool)
        else:
            parts = _by_time(detector, rows, context, reach)
        for positions, found in parts:
            at = earlier.split.places(positions)[2] if earlier else _as_slice(positions)
            for name, values in found.items():
                if name not in evidence and not np.isnan(values).all():
                    evidence[name] = scratch_array(size, np.nan, values.dtype)
                if name in evidence:
                    evidence[name][at] = values
            done += len(positions)
            progress(f"Scoring: {detector.title}", done / total)
    return spliced(earlier.split, earlier.old, evidence) if earlier else evidence


def gather_at(
    detectors: Sequence[Detector],
    rows: Transactions,
    context: Context,
    positions: Array,
    faults: dict[str, str],
) -> Arrays:
    """The evidence at a few ascending positions, holding that of all rows only where it cannot be helped.

    A detector that fails is noted in `faults`, and its evidence is absent.
    """

    def in_turn(which: Sequence[Detector], rows: Transactions, evidence: Arrays) -> Arrays:
        for detector in which:
            found: Arrays = {}
            with noting(faults, detector):
                found = gather(detector, rows, replace(context, evidence=evidence))
            evidence |= completed(detector, found, rows)
        return evidence

    across = read_by([each for each in detectors if each.reach(context.settings) is not None])
    whole = in_turn(across, rows, {})
    others = [each for each in detectors if each not in across]

    def score_batch(cards: slice) -> _Found:
        part = np.arange(*np.searchsorted(positions, [cards.start, cards.stop]))
        batch, chosen = rows[cards], positions[part] - cards.start
        if not len(chosen):
            return part, {}
        earlier = (batch.time <= batch.time[chosen].max()) & np.isin(batch.card, batch.card[chosen])
        at = cards.start + np.flatnonzero(earlier)
        needed = [name for each in read_by(others) if each in across for name in each.evidence_for(rows)]
        evidence = in_turn(others, batch[earlier], {name: whole[name][at] for name in needed})
        chosen = np.cumsum(earlier)[chosen] - 1
        return part, {name: values[chosen] for name, values in evidence.items()}

    gathered = {name: values[positions] for name, values in whole.items()}
    for detector in others:
        gathered |= {
            name: np.array(blank) for name, blank in completed(detector, {}, rows[positions]).items()
        }
    with threads() as pool:
        for part, found in _by_cards(rows, score_batch, pool):
            for name, values in found.items():
                gathered[name][part] = values
    return gathered


def completed(detector: Detector, found: Mapping[str, Array], rows: Transactions) -> Arrays:
    """Every array that the detector declares. Those not found are absent."""
    return {
        name: found[name] if name in found else absent(_kind(detector, name), np.nan, len(rows))
        for name in detector.evidence_for(rows)
    }


def _as_slice(positions: Array) -> Array | slice:
    """The positions as a slice, if they follow each other, which is quicker to index by."""
    unbroken = len(positions) and positions[-1] - positions[0] + 1 == len(positions)
    return (
        slice(positions[0], positions[-1] + 1) if unbroken and (np.diff(positions) == 1).all() else positions
    )


def _taken(values: Array, positions: Array) -> Array:
    return values[: len(positions)] if is_absent(values) else values[_as_slice(positions)]


def _by_cards(rows: Transactions, work: Callable[[slice], _Found], pool: Workers) -> Iterator[_Found]:
    batches = list(rows.batches(BATCH_ROWS, BATCH_CARDS))
    return (pool if len(batches) > 1 else HERE).map(work, batches)


def _score_cards(detector: Detector, rows: Transactions, cards: slice, context: Context) -> _Found:
    batch = rows[cards]
    has_new = batch.time[batch.bounds[1:] - 1] >= context.since
    if not has_new.any():
        return np.arange(0), {}
    given = detector.judges.among(batch)
    if context.since > -NEVER and not detector.needs_history:
        given = given & context.wanted(batch)
    elif not has_new.all() and not (given.all() and 2 * has_new @ np.diff(batch.bounds) > len(batch)):
        # Leaving the other cards out means copying the rows, which pays only if that halves them.
        given = given & np.repeat(has_new, np.diff(batch.bounds))
    if given.all():
        return _score(detector, batch, np.arange(cards.start, cards.stop), context)
    return _score(detector, batch[given], cards.start + np.flatnonzero(given), context)


def _by_time(detector: Detector, rows: Transactions, context: Context, reach: int) -> Iterator[_Found]:
    wanted = len(positions_between(rows, context.since, NEVER)) if context.since > -NEVER else len(rows)
    count, start = -(-wanted // STRETCH_ROWS), context.since
    for place in range(1, count + 1):
        end = time_quantile(rows, place / count, context.wanted) if place < count else NEVER
        positions = positions_between(rows, start - reach, end)
        if detector.in_arrival_order:
            positions = arrival_order(rows, positions)
            stretch = parties_and_traits(rows)[positions]
        else:
            stretch = rows if len(positions) == len(rows) else rows[positions]
        yield score_stretch(detector, stretch, positions, replace(context, since=start))
        start = end + 1


def parties_and_traits(rows: Transactions) -> Transactions:
    """The columns that a detector `in_arrival_order` is given. Putting the others in that order would be wasted."""
    keys = {each.key for each in rows.kept if each.role in (Role.LINK, Role.TRAIT)}
    return replace(
        rows.without_labels(), kept_values={k: v for k, v in rows.kept_values.items() if k in keys}
    )


def score_stretch(detector: Detector, rows: Transactions, positions: Array, context: Context) -> _Found:
    """The evidence at the rows from `context.since` on. The `rows` hold all cards, and lie at `positions` among all."""
    if not (judged := detector.judges.among(rows)).all():
        positions, rows = positions[judged], rows[judged]
    return _score(detector, rows, positions, context)


def _kind(detector: Detector, name: str) -> type[np.generic]:
    return np.float64 if detector.is_precise(name) else np.float32


def _score(detector: Detector, rows: Transactions, positions: Array, context: Context) -> _Found:
    """The evidence for the wanted ones among these rows, which lie at `positions` among all."""
    wanted = np.flatnonzero(context.wanted(rows))
    if not len(wanted):
        return wanted, {}
    if detector is RISK and context.earlier:
        return positions, _by_training(rows, positions, context)
    readable = {
        name for each in read_by([detector]) if each is not detector for name in each.evidence_for(rows)
    }
    profiles, entries = profiles_in_force(detector, rows, context) if detector.has_profile else ({}, None)

    def look_up(name: str, at: Array | slice) -> Array:
        if name not in readable:
            return context.evidence_at(name, positions[at])
        return _taken(context.evidence[name], positions[at])

    own = replace(
        context,
        profiles=profiles,
        entries=entries,
        earlier=(),
        evidence=_Readable(context.evidence, readable, positions),
        look_up=look_up,
    )
    return positions[wanted], {
        name: np.asarray(values if len(values) == len(wanted) else values[wanted], _kind(detector, name))
        for name, values in detector.score(rows, own).items()
    }


def _by_training(rows: Transactions, positions: Array, context: Context) -> Arrays:
    """The risk reads each row's own evidence alone, so each training's model can take just its rows."""
    learned, training = (
        [*(each.learned for each in context.earlier), context.learned],
        training_of(rows.time, context),
    )
    found = {name: np.array(blank) for name, blank in completed(RISK, {}, rows).items()}
    for index in np.unique(training):
        at, own = np.flatnonzero(training == index), replace(context, learned=learned[index], earlier=())
        for name, values in _score(RISK, rows[at], positions[at], own)[1].items():
            found[name][at] = values
    return found


class _Readable(Mapping[str, Array]):
    """The evidence that a detector said it would read, at some rows. It is copied only when asked for."""

    def __init__(self, arrays: Mapping[str, Array], names: set[str], positions: Array) -> None:
        self._arrays, self._names, self._positions = arrays, names, positions.view()
        self._positions.flags.writeable = False

    def __getitem__(self, name: str) -> Array:
        if name not in self._names:
            # The cache would not know that this evidence can change the reader's.
            raise KeyError(f"{name} is not the evidence of a detector that is named in `reads`")
        return _taken(self._arrays[name], self._positions)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
