"""Training a workspace, and saying what was done."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from fraudlab.domain import clock
from fraudlab.domain.clock import DAY, date_words, days_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import DEFAULT_LABEL_DELAY, Transactions, is_absent
from fraudlab.domain.words import counted
from fraudlab.engine.faults import UNLEARNT, fault_notes, lost_to_the_risk
from fraudlab.engine.model import Model
from fraudlab.engine.model_history import covering, reviewing_all, succeeding
from fraudlab.engine.presets import Choice
from fraudlab.engine.scoring import Cache
from fraudlab.engine.training import CacheFor, TrainingOptions, train
from fraudlab.store.audit import record
from fraudlab.store.cases import count_rulings
from fraudlab.store.lists import read_lists
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, portion, silent
from fraudlab.workflows.cache import EvidenceCache
from fraudlab.workflows.inputs import Inputs, read_rows
from fraudlab.workflows.saved import read_choice, save_choice, sound_model, store_model


@dataclass(frozen=True)
class Proposal:
    """A training that has not been stored yet."""

    before: Inputs | None
    """What the workspace has now, if it is trained."""
    after: Inputs
    changes_settings: bool


def train_workspace(
    path: Path,
    options: TrainingOptions = TrainingOptions(),
    progress: Progress = silent,
    changes: Mapping[str, object] | None = None,
) -> list[str]:
    """For a workspace that nobody works in yet. `cases.retraining` also minds the open cases."""
    with Workspace.open(path) as workspace:
        proposal = propose(workspace, options, progress, changes)
        return adopt(workspace, proposal, describe(workspace, proposal))


def label_options(path: Path, until: int | None, labels: bool | None, days: float | None) -> tuple[bool, int]:
    """Whether to use labels, and their delay. A training that keeps the earlier scores keeps these too."""
    with Workspace.open(path) as workspace:
        previous = sound_model(workspace, with_arrays=False) if until is None else None
    before = (previous.labels_allowed, previous.label_delay) if previous else (True, DEFAULT_LABEL_DELAY)
    return before[0] if labels is None else labels, before[1] if days is None else round(days * DAY)


def propose(
    workspace: Workspace, options: TrainingOptions, progress: Progress, changes: Mapping[str, object] | None
) -> Proposal:
    with workspace.read():
        rows, lists, revision = read_rows(workspace), read_lists(workspace), workspace.revision
        choice, previous = read_choice(workspace), sound_model(workspace)
    previous = previous and covering(previous, rows)
    settings = choice.settings(None).changed(changes or {})

    def cache_for(seen: Transactions) -> Cache:
        return EvidenceCache(workspace, revision, seen).keep

    model = _learn(rows, previous, replace(options, verdicts_by=clock.now()), settings, progress, cache_for)
    for each in model.trainings:
        if each.token not in {old.token for old in (previous.trainings if previous else ())}:
            _refuse_a_blind_risk(each)
    chosen = Choice(choice.preset, choice.changes | {key: settings[key] for key in changes or {}})
    before = Inputs(rows, lists, previous, choice, revision) if previous else None
    return Proposal(before, Inputs(rows, lists, model, chosen, revision), bool(changes))


def adopt(workspace: Workspace, proposal: Proposal, summary: list[str]) -> list[str]:
    """Replaces the model in one step, along with any changed settings."""
    with workspace.write():
        store_model(workspace, proposal.after.model)
        record(workspace, "training", " ".join(line.strip() for line in summary))
        if proposal.changes_settings:
            save_choice(workspace, proposal.after.choice)
    return summary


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


def describe(workspace: Workspace, proposal: Proposal) -> list[str]:
    model, rows = proposal.after.model, proposal.after.rows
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
        *_earlier_trainings(proposal),
        model.risk_description if model.labels_allowed else f"Labels are ignored. {model.risk_description}",
        *_verdicts(workspace, model, rows),
        *fault_notes(model.faults, UNLEARNT),
    ]


def _earlier_trainings(proposal: Proposal) -> Iterator[str]:
    model, rows = proposal.after.model, proposal.after.rows
    kept = {each.token for each in proposal.before.model.trainings} if proposal.before else set()
    for through, each in model.handovers:
        if each.token in kept:
            continue
        days = days_words(max(each.learned_until + 1, rows.usual_span[0]), through)
        if each.opening:
            yield (
                f"Each transaction of {days} is judged from those before it, by the risk without labels. Only "
                "the risk's scale and the thresholds were calibrated on all that training saw, without its labels."
            )
        elif model.reviews_all and (not proposal.before or not proposal.before.model.reviews_all):
            yield f"The transactions of {days} are judged by a model of the rows and labels known before then."
        else:
            yield f"The options for labels have changed, so the transactions of {days} are scored anew."
    if model.earlier:
        yield f"This training judges what comes after {date_words(model.learned_until)}."


def _verdicts(workspace: Workspace, model: Model, rows: Transactions) -> Iterator[str]:
    if is_absent(rows.verdict) or not model.labels_allowed:
        return
    judged = rows[rows.verdict >= 0]
    used = judged.time <= model.learned_until
    taken, later = (count_rulings(workspace, judged.row[part].tolist()) for part in (used, ~used))
    yield (
        f"Used {counted(taken, 'verdict')}, on {counted(int(used.sum()), 'payment')}. "
        f"{counted(later, 'verdict')} {'lies' if later == 1 else 'lie'} after the training date."
    )
