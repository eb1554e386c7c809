"""Training and scoring a workspace. The window and the commands both come through here."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from fraudlab import detectors
from fraudlab.clock import DAY, date_words
from fraudlab.detectors import DETECTORS
from fraudlab.engine.model import Model, read_model, store_model
from fraudlab.engine.presets import Choice, read_choice, save_choice
from fraudlab.engine.replay import Timeline
from fraudlab.engine.scoring import Keeper, Scored, score
from fraudlab.engine.training import TrainingOptions, train
from fraudlab.lists import Lists
from fraudlab.progress import Progress, silent
from fraudlab.settings import Settings
from fraudlab.store.audit import record
from fraudlab.store.cache import cached
from fraudlab.store.cases import read_labels, with_labels
from fraudlab.store.lists import read_lists
from fraudlab.store.transactions import load_transactions
from fraudlab.store.workspace import Workspace
from fraudlab.transactions import Arrays, Transactions, is_absent

UNLEARNT = "could not learn every card, and abstains on those"


@dataclass(frozen=True, eq=False)
class Inputs:
    """All that scoring reads from a workspace, as of one moment."""

    rows: Transactions
    lists: Lists
    model: Model
    choice: Choice
    revision: str

    @property
    def settings(self) -> Settings:
        return self.choice.settings(self.model)


def read_rows(workspace: Workspace) -> Transactions:
    """The stored transactions, with the analysts' verdicts as labels."""
    with workspace.read():
        return with_labels(load_transactions(workspace), read_labels(workspace))


def read_inputs(workspace: Workspace) -> Inputs:
    with workspace.read():
        model = read_model(workspace)
        rows, lists = read_rows(workspace), read_lists(workspace)
        return Inputs(rows, lists, model, read_choice(workspace), workspace.revision)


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
        summary = describe(model, rows)
        with workspace.write():
            store_model(workspace, model)
            record(workspace, "training", " ".join(summary))
            if changes:
                changed = {key: settings[key] for key in changes}
                save_choice(workspace, Choice(choice.preset, choice.changes | changed))
    return summary


def describe(model: Model, rows: Transactions) -> list[str]:
    later = int((rows.time > model.until).sum())
    left = f"{later:,} from {date_words(model.until + DAY)} on are" if later else "None is"
    return [
        f"Trained on {model.training_rows:,} transactions through {date_words(model.until)}. "
        f"{left} left to score and replay.",
        model.risk_description,
        *fault_notes(model.faults, UNLEARNT),
    ]


def fault_notes(faults: Mapping[str, str], what: str = "could not run, and abstains") -> list[str]:
    return [
        f"The {each.title} detector {what} ({faults[each.name]})."
        for each in DETECTORS
        if each.name in faults
    ]


def needs_retraining(model: Model, rows: Transactions) -> bool:
    """Whether rows that training should have seen have been added or removed since."""
    return int((rows.time <= model.until).sum()) != model.training_rows


def score_inputs(
    workspace: Workspace,
    inputs: Inputs,
    settings: Settings | None = None,
    progress: Progress = silent,
) -> Scored:
    """Takes each detector's evidence from the cache where it can."""
    return score(
        inputs.rows,
        inputs.model,
        settings or inputs.settings,
        inputs.lists,
        keep=_keeper(workspace, inputs),
        workers=partial(TrainingOptions().workers, inputs.rows),
        progress=progress,
    )


def score_workspace(path: Path, settings: Settings | None = None, progress: Progress = silent) -> Scored:
    """With the workspace's own settings, unless others are given."""
    with Workspace.open(path) as workspace:
        return score_inputs(workspace, read_inputs(workspace), settings, progress)


def read_timeline(workspace: Workspace, inputs: Inputs) -> Timeline:
    return Timeline(**cached(workspace, "timeline", inputs.revision, lambda: Timeline.arrays(inputs.rows)))


def _keeper(workspace: Workspace, inputs: Inputs) -> Keeper:
    rows, verdicts = inputs.rows, hashlib.sha256()
    if not is_absent(rows.verdict):
        # A verdict given after the last transaction changes no score.
        given = rows.verdict_at <= max(rows.span[1], inputs.model.until)
        for column in (rows.row, rows.verdict, rows.verdict_at):
            verdicts.update(column[given].tobytes())
    state = f"{_code_version()} {inputs.revision} {inputs.model.token} {verdicts.hexdigest()}"

    def keep(name: str, depends_on: object, make: Callable[[], Arrays]) -> Arrays:
        return cached(workspace, name, f"{state} {depends_on!r}", make)

    return keep


@cache
def _code_version() -> str:
    """Changes with the detectors' source, which a bundle carries too."""
    digest = hashlib.sha256()
    for source in sorted(Path(detectors.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()
