"""Training a workspace, and saying what was done."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from fraudlab.domain import clock
from fraudlab.domain.clock import DAY, date_words, days_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.labels import UNLABELLED
from fraudlab.domain.settings import Needs, Settings
from fraudlab.domain.transactions import Transactions, is_absent
from fraudlab.domain.words import counted
from fraudlab.engine.faults import UNLEARNT, fault_notes, lost_to_the_risk
from fraudlab.engine.model import Model
from fraudlab.engine.model_history import covering, retiring, reviewing_all, succeeding
from fraudlab.engine.notes import blind_days
from fraudlab.engine.presets import Choice
from fraudlab.engine.risk_summary import what_was_learned
from fraudlab.engine.scoring import Cache
from fraudlab.engine.training import CacheFor, TrainingOptions, train
from fraudlab.store.audit import record
from fraudlab.store.lists import read_lists
from fraudlab.store.rights import Role
from fraudlab.store.verdicts import LABELS, labels_at, read_labels
from fraudlab.store.workspace import Workspace
from fraudlab.system.compiled import start_compiler
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.cache import EvidenceCache
from fraudlab.workflows.inputs import Inputs, read_rows
from fraudlab.workflows.saved import read_choice, save_choice, sound_model, store_model
from fraudlab.workflows.scoring import score_inputs


def train_workspace(
    path: Path,
    options: TrainingOptions = TrainingOptions(),
    progress: Progress = silent,
    changes: Mapping[str, object] | None = None,
) -> list[str]:
    """Replaces the model in one step, along with any changed settings, and leaves the scores in the cache.

    Returns the summary as lines.
    """
    with Workspace.open(path) as workspace:
        workspace.require(Role.LEAD, "train")
        with workspace.read():
            rows, revision = read_rows(workspace), workspace.revision
            choice, previous = read_choice(workspace), sound_model(workspace)
        previous = previous and covering(previous, rows)
        settings = choice.settings(None).changed(changes or {})

        def cache_for(seen: Transactions) -> Cache:
            return EvidenceCache(workspace, revision, seen).get

        options = replace(
            options, verdicts_by=max(clock.now(), int(rows.verdict_at[rows.verdict >= 0].max(initial=0)))
        )
        learned = _learn(rows, previous, options, settings, portion(progress, 0, 0.75), cache_for)
        for each in learned.trainings:
            if each.token not in {old.token for old in (previous.trainings if previous else ())}:
                _refuse_a_blind_risk(each)
        model = learned if options.review_all else retiring(learned)
        summary = _describe(workspace, previous, model, rows)
        if model.until != learned.until:
            summary.append(
                f"The transactions through {date_words(model.until)} have left the review, and now count as seen in "
                "training. Their cases stay."
            )
        if model.earlier and settings.needing(Needs.RETRAIN) != choice.settings(None).needing(Needs.RETRAIN):
            summary.append("The changed settings apply to the transactions under review too.")
        if changes:
            choice = Choice(choice.preset, choice.changes | {key: settings[key] for key in changes})
        # Scoring comes first, so that a cancel at any moment leaves the earlier model.
        inputs = Inputs(rows, read_lists(workspace), model, choice, revision)
        scored = score_inputs(workspace, inputs, progress=portion(progress, 0.75, 1))
        if options.review_all:
            summary[0] = " ".join([summary[0], *blind_days(scored)])
        with workspace.write():
            store_model(workspace, model)
            record(workspace, "training", " ".join(line.strip() for line in summary))
            if changes:
                save_choice(workspace, choice)
    return summary


def load_for_training() -> None:
    """Loads ahead what a training in this process would load on its way."""
    start_compiler()
    import scipy.optimize  # noqa: F401
    import sklearn.ensemble  # noqa: F401


def label_options(
    path: Path, until: int | None, labels: bool | None, days: float | None, unlabelled: str | None
) -> TrainingOptions:
    """The options for labels. Those not given are the last training's, if this one keeps the earlier scores."""
    if unlabelled not in (None, *UNLABELLED):
        raise FraudLabError(f'Unlabelled payments count as "genuine" or as "unknown", not as "{unlabelled}".')
    with Workspace.open(path) as workspace:
        previous = sound_model(workspace, with_arrays=False) if until is None else None
    before = TrainingOptions.of(previous) if previous else TrainingOptions()
    return TrainingOptions(
        until,
        before.use_labels if labels is None else labels,
        before.label_delay if days is None else round(days * DAY),
        unlabelled=unlabelled or before.unlabelled,
    )


def _learn(
    rows: Transactions,
    previous: Model | None,
    options: TrainingOptions,
    settings: Settings,
    progress: Progress,
    cache_for: CacheFor,
) -> Model:
    """With a date, training starts afresh. Without one, what is under review stays so."""
    if options.until is not None:
        previous = None
    elif previous or options.review_all:
        options = replace(options, until=rows.usual_span[1])
    if previous and options.label_delay is None:
        options = replace(options, label_delay=previous.label_delay)
    labels = options.use_labels, options.label_delay
    afresh = previous is not None and labels != (previous.labels_allowed, previous.label_delay)
    first_share = 0.5 if afresh or options.review_all else 1
    model = train(rows, options, settings, portion(progress, 0, first_share), cache_for=cache_for)
    progress = portion(progress, first_share, 1)
    if previous and afresh and previous.until < model.learned_until:
        # The earlier models read the labels in another way, so the stretch under review needs a new one.
        if previous.until < rows.span[0]:
            return reviewing_all(model, rows, settings, progress, cache_for)
        previous = train(
            rows, replace(options, until=previous.until), settings, progress, cache_for=cache_for
        )
    model = succeeding(previous, model) if previous else model
    return reviewing_all(model, rows, settings, progress, cache_for) if options.review_all else model


def _refuse_a_blind_risk(model: Model) -> None:
    if lost := lost_to_the_risk(model.faults):
        raise FraudLabError(
            f"Training stopped, because the risk needs the {lost[0].title} detector, and that failed "
            f"({model.faults[lost[0].name]}). Any earlier training stays as it was."
        )


def _describe(workspace: Workspace, previous: Model | None, model: Model, rows: Transactions) -> list[str]:
    trained = f"Trained on {model.training_rows:,} transactions through {date_words(model.learned_until)}."
    if not model.earlier:
        later = len(rows) - model.training_rows
        left = f"{later:,} from {date_words(model.until + DAY)} on are" if later else "None is"
        trained += f" {left} left to score and replay."
    elif model.reviews_all:
        trained += " Every transaction is under review."
    else:
        trained += f" Those from {date_words(model.until + DAY)} on stay under review."
    return [
        trained,
        *_earlier_trainings(previous, model, rows),
        model.risk_description if model.labels_allowed else f"Labels are ignored. {model.risk_description}",
        *what_was_learned(model, rows),
        *_verdicts(workspace, model, rows),
        *fault_notes(model.faults, UNLEARNT),
    ]


def _earlier_trainings(previous: Model | None, model: Model, rows: Transactions) -> Iterator[str]:
    kept = {each.token for each in previous.trainings} if previous else set()
    for through, each in model.handovers:
        if each.token in kept:
            continue
        days = days_words(max(each.learned_until + 1, rows.usual_span[0]), through)
        if each.opening:
            yield (
                f"Each transaction of {days} is judged from those before it, by the risk without labels. Only "
                "the risk's scale and the thresholds were calibrated on those days as a whole, without their labels."
            )
        elif model.reviews_all and not (previous and previous.reviews_all):
            yield f"The transactions of {days} are judged by a model of the rows and labels known before then."
        else:
            yield f"The options for labels have changed, so the transactions of {days} are scored anew."
    if model.earlier:
        yield f"This training judges what comes after {date_words(model.learned_until)}."


def _verdicts(workspace: Workspace, model: Model, rows: Transactions) -> Iterator[str]:
    if is_absent(rows.verdict) or not model.labels_allowed:
        return
    labels = {
        at: each for at, each in labels_at(rows, read_labels(workspace)).items() if each.verdict in LABELS
    }
    used = [each.ruling for at, each in labels.items() if rows.time[at] <= model.learned_until]
    taken = len(set(used))
    later = len({each.ruling for at, each in labels.items() if rows.time[at] > model.learned_until})
    yield (
        f"Used {counted(taken, 'verdict')}, on {counted(len(used), 'payment')}. "
        f"{counted(later, 'verdict')} {'lies' if later == 1 else 'lie'} after the training date."
    )
