"""Training a workspace, and saying what was done."""

from collections.abc import Mapping
from pathlib import Path

from fraudlab.domain.batches import count_where
from fraudlab.domain.clock import DAY, date_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.faults import UNLEARNT, fault_notes, lost_to_the_risk
from fraudlab.engine.model import Model
from fraudlab.engine.presets import Choice
from fraudlab.engine.training import TrainingOptions, train
from fraudlab.store.audit import record
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, silent
from fraudlab.workflows.inputs import read_rows
from fraudlab.workflows.saved import read_choice, save_choice, store_model


def train_workspace(
    path: Path,
    options: TrainingOptions = TrainingOptions(),
    progress: Progress = silent,
    changes: Mapping[str, object] | None = None,
) -> list[str]:
    """Replaces the model in one step, along with any changed settings, and says what was done."""
    with Workspace.open(path) as workspace:
        with workspace.read():
            rows, choice = read_rows(workspace), read_choice(workspace)
        settings = choice.settings(None).changed(changes or {})
        model = train(rows, options, settings, progress)
        if lost := lost_to_the_risk(model.faults):
            raise FraudLabError(
                f"Training stopped, because the risk needs the {lost[0].title} detector, and that failed "
                f"({model.faults[lost[0].name]}). Any earlier training stays as it was."
            )
        summary = describe(model, rows)
        with workspace.write():
            store_model(workspace, model)
            record(workspace, "training", " ".join(summary))
            if changes:
                changed = {key: settings[key] for key in changes}
                save_choice(workspace, Choice(choice.preset, choice.changes | changed))
    return summary


def describe(model: Model, rows: Transactions) -> list[str]:
    later = len(rows) - model.training_rows
    left = f"{later:,} from {date_words(model.until + DAY)} on are" if later else "None is"
    return [
        f"Trained on {model.training_rows:,} transactions through {date_words(model.until)}. "
        f"{left} left to score and replay.",
        model.risk_description,
        *fault_notes(model.faults, UNLEARNT),
    ]


def needs_retraining(model: Model, rows: Transactions) -> bool:
    """Whether rows that training should have seen have been added or removed since."""
    return count_where(rows, lambda batch: batch.time <= model.until) != model.training_rows
