"""What training and scoring read from a workspace."""

from dataclasses import dataclass

from fraudlab.domain.lists import Lists
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.model import Model
from fraudlab.engine.model_history import covering
from fraudlab.engine.presets import Choice
from fraudlab.store.lists import read_lists
from fraudlab.store.transactions import load_transactions
from fraudlab.store.verdicts import labels_at, read_labels, with_labels
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.saved import read_choice, read_model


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
        rows = load_transactions(workspace)
        return with_labels(rows, labels_at(rows, read_labels(workspace)))


def read_inputs(workspace: Workspace) -> Inputs:
    with workspace.read():
        model = read_model(workspace)
        rows, lists = read_rows(workspace), read_lists(workspace)
        return Inputs(rows, lists, covering(model, rows), read_choice(workspace), workspace.revision)
