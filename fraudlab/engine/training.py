"""Training: each card's profiles, the risk model, and the thresholds for every alert budget."""

import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from fraudlab.detectors.contract import Context, Detector
from fraudlab.domain.batches import count_where, time_quantile
from fraudlab.domain.clock import DAY, PERIODS, WEEK, date_words, end_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.labels import Outcomes, end_of_labels, measured_delay
from fraudlab.domain.settings import Needs, Settings
from fraudlab.domain.transactions import DEFAULT_LABEL_DELAY, Array, Arrays, Transactions
from fraudlab.domain.words import counted
from fraudlab.engine.calibration import LEAST_PAYMENTS, calibrate, threshold_table
from fraudlab.engine.evidence import completed, gather, gather_at
from fraudlab.engine.faults import noting
from fraudlab.engine.late_verdicts import for_training
from fraudlab.engine.model import Model
from fraudlab.engine.presets import SHORT_FILE
from fraudlab.engine.profiles import fit_profiles
from fraudlab.engine.registry import DETECTORS, PAPER, RISK, read_by
from fraudlab.engine.scheduler import run_detectors
from fraudlab.engine.scoring import Cache, depends_on, needs_model, no_cache
from fraudlab.engine.workers import Workers, cluster_workers, cores, local_workers, threads
from fraudlab.risk.learning import learn_risk
from fraudlab.system.progress import Progress, portion, silent

LEFT_TO_REPLAY = 0.25
LONGEST_SILENCE = 31 * DAY
ROWS_A_PROCESS = 750_000
"""Starting a process takes about as long as fitting the profiles of this many rows."""

CacheFor = Callable[[Transactions], Cache]
"""Takes the rows as training sees them. It keeps the evidence that scoring, or another training, will need too."""


@dataclass(frozen=True)
class TrainingOptions:
    until: int | None = None
    """Any time on the last day to learn from. None leaves a recent part of the history to replay."""
    use_labels: bool = True
    label_delay: int | None = None
    """None measures it where reports have dates, and else takes a week."""
    jobs: int | None = None
    scheduler: str | None = None
    review_all: bool = False
    """Whether the rows that are learned from can alert too. `workflows.training` sees to that."""
    verdicts_by: int | None = None
    """Verdicts given by this time on the clock count as known at the training date."""
    unlabelled: str = ""
    """What a payment with no label counts as: one of `labels.UNLABELLED`, or "" for a guess."""

    @classmethod
    def of(cls, model: Model) -> Self:
        """Those that would train this model again."""
        return cls(model.learned_until, model.labels_allowed, model.label_delay, unlabelled=model.unlabelled)

    def workers(self, rows: Transactions) -> AbstractContextManager[Workers]:
        if self.scheduler:
            return cluster_workers(self.scheduler)
        if self.jobs:
            return local_workers(self.jobs)
        # Classifying the weeks of several years is the one part that holds the interpreter, so threads cannot share it.
        first, last = rows.usual_span
        processes = min(cores(), len(rows) // ROWS_A_PROCESS) if last - first >= PERIODS * WEEK else 0
        return local_workers(processes) if processes > 1 else threads()


def default_until(rows: Transactions) -> int:
    """Leaves the last quarter of the rows to replay, but at most a year and at least a day.

    Where the file's labels end before that, it leaves the last quarter of the labelled part, so that there is
    something to evaluate on.
    """
    first, last = rows.usual_span

    def split(last: int) -> int:
        time = time_quantile(rows, 1 - LEFT_TO_REPLAY, lambda b: (b.time >= first) & (b.time <= last))
        return min(max(end_of_day(time), last - 365 * DAY), last - DAY)

    usual, end = split(end_of_day(last)), end_of_labels(rows)
    if end is None or not first + DAY < end <= usual:
        return usual
    # A few labels at the very start are no reason to learn from hardly anything.
    enough = count_where(rows, lambda batch: batch.time <= end) >= LEFT_TO_REPLAY * len(rows)
    return split(end_of_day(end)) if enough else usual


def default_delay(rows: Transactions, until: int) -> int:
    measured = measured_delay(rows, until)
    return DEFAULT_LABEL_DELAY if measured is None else measured


def _notes_on_labels(rows: Transactions, until: int) -> Iterator[str]:
    if measured_delay(rows, until) == rows.label_delay:
        days = counted(rows.label_delay // DAY, "day")
        yield f"Half of the dated reports came within {days}, so that is taken as the label delay."
    if (end := end_of_labels(rows)) is not None and end < rows.usual_span[1] - max(rows.label_delay, WEEK):
        yield f"The file's labels end on {date_words(end)}."


def suits_reviewing_all(rows: Transactions) -> bool:
    """True for a statement of a few months, and for a file with no labels to learn from."""
    first, last = rows.usual_span
    return last - first <= SHORT_FILE or not count_frauds(rows)


def train(
    rows: Transactions,
    options: TrainingOptions = TrainingOptions(),
    settings: Settings = PAPER,
    progress: Progress = silent,
    with_profiles: bool = True,
    cache_for: CacheFor | None = None,
) -> Model:
    """Of the settings, only those that need retraining matter."""
    until = _until(rows, options)
    rows = rows if options.use_labels else rows.without_labels()
    delay = default_delay(rows, until) if options.label_delay is None else options.label_delay
    rows = replace(rows, label_delay=delay, unlabelled=options.unlabelled if options.use_labels else "")
    # Verdicts are about to pass for reports, so what counts as genuine is settled first.
    outcomes, notes = Outcomes.of(rows, until), list(_notes_on_labels(rows, until))
    rows = for_training(rows, until, options.verdicts_by)
    cache, faults = cache_for(rows) if cache_for else no_cache, dict[str, str]()
    with options.workers(rows) as workers, ThreadPoolExecutor(1) as aside:
        progress("Learning what the cards share", 0)
        context = Context(settings, {}, _shared_tables(rows, cache, faults), {}, {})
        evidence_at: Callable[[Array], Arrays] = partial(_inputs_of_the_risk, rows, until, context, faults)
        if cache_for and not any(map(needs_model, read_by([RISK])[:-1])):
            whole = _cached_inputs(rows, context, cache, faults, portion(progress, 0.05, 0.55))
            evidence_at = partial(_at, whole)
        # The risk is learned on one core, so the profiles are fitted meanwhile.
        learning = aside.submit(learn_risk, rows, outcomes, RISK.inputs(rows), evidence_at)
        profiles, failed = fit_profiles(
            rows if with_profiles else rows[:0],
            until,
            settings,
            workers=workers,
            progress=portion(progress, 0.55, 0.8),
        )
        report = portion(progress, 0.8, 0.9)
        calibration = calibrate(
            rows, until, context, workers, lambda _, done: report("Calibrating", done), failed
        )
        progress("Learning the risk", 0.9)
        risk = learning.result()
    faults |= failed
    thresholds = dict(calibration.thresholds)
    if len(risk.held_out) >= LEAST_PAYMENTS:
        thresholds["risk"] = threshold_table(risk.held_out, len(risk.held_out))
    return Model(
        token=secrets.token_hex(8),
        learned_until=until,
        label_delay=delay,
        unlabelled=options.unlabelled,
        labels_allowed=options.use_labels,
        fitted_with=settings.needing(Needs.RETRAIN),
        training_rows=count_where(rows, lambda batch: batch.time <= until),
        payments_a_day=calibration.payments_a_day,
        certain_share=calibration.certain_share,
        risk_description=" ".join([risk.description, *notes]),
        faults=faults,
        profiles=profiles,
        learned=risk.arrays,
        thresholds=thresholds,
        detectors=[each.name for each in DETECTORS if each.has_profile],
        verdicts_by=options.verdicts_by,
        rows_held=len(rows),
        frauds_held=count_frauds(rows),
        days_learned=(until - rows.usual_span[0]) / DAY,
    )


def count_frauds(rows: Transactions) -> int:
    return count_where(rows, lambda batch: batch.labels_known_by() == 1)


def _until(rows: Transactions, options: TrainingOptions) -> int:
    if not len(rows):
        raise FraudLabError("There are no transactions to train on. Import a file first.")
    if options.until is None:
        return default_until(rows)
    if (until := end_of_day(options.until)) < rows.span[0]:
        raise FraudLabError(
            f"There is nothing to learn from until {date_words(until)}: the first transaction is on "
            f"{date_words(rows.span[0])}. Choose a later date."
        )
    # Far past the data, the time between would be learned as weeks in which nobody spent anything.
    last = end_of_day(rows.usual_span[1])
    return until if until <= last + LONGEST_SILENCE else last


def _shared_tables(rows: Transactions, cache: Cache, faults: dict[str, str]) -> Arrays:
    shared: Arrays = {}
    for detector in DETECTORS:
        with noting(faults, detector):
            shared |= cache(f"{detector.name} tables", None, partial(detector.share, rows))
    return shared


def _cached_inputs(
    rows: Transactions, context: Context, cache: Cache, faults: dict[str, str], progress: Progress
) -> Arrays:
    """The evidence that the risk reads, for all rows, under the keys at which scoring will look for it."""
    evidence: Arrays = {}
    context = replace(context, evidence=evidence)

    def turn(detector: Detector, report: Progress) -> None:
        found: Arrays = {}
        with noting(faults, detector):
            compute = partial(gather, detector, rows, context, report)
            found = cache(detector.name, depends_on(detector, context, faults), compute)
        evidence.update(completed(detector, found, rows))

    run_detectors(read_by([RISK])[:-1], turn, len(rows), progress)
    return evidence


def _at(evidence: Arrays, positions: Array) -> Arrays:
    return {name: values[positions] for name, values in evidence.items()}


def _inputs_of_the_risk(
    rows: Transactions, until: int, context: Context, faults: dict[str, str], positions: Array
) -> Arrays:
    """A profile flatters the rows that it was fitted on, so the risk must not learn from those.

    A detector that has one is fitted on the first half of training, and abstains there.
    """
    sources = read_by([RISK])[:-1]
    profiled = [each for each in sources if each.has_profile]
    if not profiled:
        return gather_at(sources, rows, replace(context, profiles={}), positions, faults)
    half = time_quantile(rows, 0.5, lambda batch: batch.time <= until)
    profiles, failed = fit_profiles(rows, half, context.settings, profiled)
    faults |= failed
    evidence = gather_at(sources, rows, replace(context, profiles=profiles), positions, faults)
    for name in (name for each in profiled for name in each.evidence_for(rows)):
        evidence[name] = np.where(rows.time[positions] > half, evidence[name], np.nan)
    return evidence
