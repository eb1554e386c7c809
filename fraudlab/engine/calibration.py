"""Finding, for every budget, the thresholds that would have met it on payments that no profile had seen."""

from dataclasses import dataclass, replace

import numpy as np

from fraudlab.detectors.contract import Context
from fraudlab.detectors.runs import card_index
from fraudlab.domain.batches import count_by_card, count_where, positions_where, time_quantile
from fraudlab.domain.clock import DAY, end_of_day
from fraudlab.domain.settings import Needs
from fraudlab.domain.transactions import Array, Arrays, Transactions
from fraudlab.engine.decisions import judged_rows
from fraudlab.engine.evidence import completed, gather
from fraudlab.engine.faults import noting
from fraudlab.engine.presets import OURS, SHARES
from fraudlab.engine.profiles import fit_profiles
from fraudlab.engine.registry import DETECTORS, RISK, read_by
from fraudlab.engine.workers import Workers
from fraudlab.system.progress import Progress

SAMPLE_ROWS = 200_000
SAMPLE_CARDS = 500
HELD_OUT = 0.25
LEAST_PAYMENTS = 200


@dataclass(frozen=True)
class Calibration:
    thresholds: Arrays
    certain_share: float
    payments_a_day: float


def threshold_table(measures: Array, payments: int) -> Array:
    """For each of `SHARES`, the value that so large a share of the payments exceeds."""
    descending = np.append(-np.sort(-measures[~np.isnan(measures)]), 0).astype(float)
    return np.interp(SHARES * payments, np.arange(len(descending)), descending)


def calibrate(
    rows: Transactions,
    until: int,
    context: Context,
    workers: Workers,
    progress: Progress,
    faults: dict[str, str],
) -> Calibration:
    """Fits a sample of cards on the earlier part of training, and scores the later part. It adds to `faults`."""

    def trained(batch: Transactions) -> Array:
        return batch.attempts & (batch.time >= rows.usual_span[0]) & (batch.time <= until)

    counts = count_by_card(rows, trained)
    if not counts.any():
        return Calibration({}, 0, 0)
    last, quantile = (end_of_day(time_quantile(rows, share, trained)) for share in (1, 1 - HELD_OUT))
    split = min(max(quantile, last - 365 * DAY), last - DAY)
    payments_a_day = (
        count_where(rows, lambda batch: trained(batch) & (batch.time > split)) * DAY / (last - split)
    )

    cards = _sample_of_cards(rows, counts)
    sample = rows[positions_where(rows, lambda batch: trained(batch) & np.isin(batch.card, cards))]
    # Profiles are stacked by card code, so the portfolio's codes would take room for all its cards.
    sample = replace(sample, card=card_index(sample.bounds).astype(sample.card.dtype))
    held_out = sample.time > split
    if (payments := int(held_out.sum())) < LEAST_PAYMENTS:
        return Calibration({}, 0, payments_a_day)

    # With every threshold at its highest, no flag feeds back into the evidence.
    highest = {key: setting.calibrated[1] for key, setting in OURS.declared.items() if setting.calibrated}
    settings = OURS.changed(highest | context.settings.needing(Needs.RETRAIN))
    profiles, failed = fit_profiles(sample, split, settings, workers=workers, progress=progress)
    faults |= failed
    evidence: Arrays = {}
    context = replace(context, settings=settings, profiles=profiles, evidence=evidence)
    thresholds, certain = {}, np.zeros(len(sample), bool)
    for detector in read_by(
        each for each in DETECTORS if each.checks and each.in_use(settings) and each is not RISK
    ):
        evidence |= completed(detector, {}, sample)
        with noting(faults, detector):
            own = completed(detector, gather(detector, sample, context), sample)
            evidence |= own
            values = detector.measure(own, sample.bounds, settings)
            for check in detector.checks:
                if check.threshold and check.threshold.calibrated:
                    judged = held_out & judged_rows(check.scope, sample)
                    thresholds[check.name] = threshold_table(values[check.name][judged], payments)
                elif check.alerts:
                    certain |= check.flags(values[check.name], settings)
    return Calibration(thresholds, float(certain[held_out].mean()), payments_a_day)


def _sample_of_cards(rows: Transactions, counts: Array) -> Array:
    """Drawn by each card's first time and amount, so that neither the files' order nor later rows matter."""
    starts = rows.bounds[:-1]
    seeds = rows.time[starts].astype(np.uint64) + np.abs(np.rint(100 * rows.amount[starts])).astype(np.uint64)
    order = np.lexsort((counts, seeds * np.uint64(0x9E3779B97F4A7C15)))
    order = order[counts[order] > 0][:SAMPLE_CARDS]
    return rows.cards[order[np.cumsum(counts[order]) - counts[order] < SAMPLE_ROWS]]
