"""What training leaves behind, and how it is stored."""

from dataclasses import dataclass, fields
from typing import Any

from fraudlab.errors import NotTrainedError
from fraudlab.store.models import load_model_arrays, load_model_meta, save_model
from fraudlab.store.workspace import Workspace
from fraudlab.transactions import Arrays

_ARRAY_GROUPS = ("profiles", "learned", "thresholds")


@dataclass(frozen=True, eq=False)
class Model:
    token: str
    """Tells this training from every other."""
    until: int
    """The last second that training saw. Later rows are live."""
    label_delay: int
    labels_allowed: bool
    fitted_with: dict[str, Any]
    """The settings that need retraining, as they were."""
    training_rows: int
    payments_a_day: float
    """In the last stretch of training. It turns a share of payments into alerts a day."""
    certain_share: float
    """The share of those payments that a yes-or-no check alerts on, whatever the thresholds."""
    risk_description: str
    faults: dict[str, str]
    """For each detector that could not learn some card, the error."""
    profiles: Arrays
    """Stacked by card code. One more entry at the end is the profile of a new card."""
    learned: Arrays
    thresholds: Arrays
    """For each calibrated check, the threshold that flags each of `presets.SHARES` of held-out payments."""


def store_model(workspace: Workspace, model: Model) -> None:
    meta = {field.name: getattr(model, field.name) for field in fields(model)}
    arrays = {f"{group}/{name}": array for group in _ARRAY_GROUPS for name, array in meta.pop(group).items()}
    save_model(workspace, meta, arrays)


def is_trained(workspace: Workspace) -> bool:
    return load_model_meta(workspace) is not None


def read_model(workspace: Workspace) -> Model:
    with workspace.read():
        meta, arrays = load_model_meta(workspace), load_model_arrays(workspace)
    if meta is None:
        raise NotTrainedError(f"{workspace.path} has not been trained. Run `fraudlab train` on it first.")
    groups: dict[str, Any] = {group: {} for group in _ARRAY_GROUPS}
    try:
        for path, array in arrays.items():
            group, name = path.split("/")
            groups[group][name] = array
        return Model(**meta, **groups)
    except (KeyError, TypeError, ValueError) as error:
        raise workspace.damaged() from error
