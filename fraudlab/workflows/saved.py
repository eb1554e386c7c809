"""The model and the settings that a workspace keeps."""

from dataclasses import fields
from typing import Any

from fraudlab.domain.errors import NotTrainedError, SettingError
from fraudlab.engine.model import Model
from fraudlab.engine.presets import Choice
from fraudlab.engine.rule_checks import require_sound_rules
from fraudlab.store.audit import record
from fraudlab.store.kept import read_kept
from fraudlab.store.models import load_model_arrays, load_model_meta, save_model
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace

_ARRAY_GROUPS = ("profiles", "learned", "thresholds")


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


def read_choice(workspace: Workspace) -> Choice:
    try:
        choice = Choice(**read_state(workspace, "settings", {}))
        choice.settings(None)
    except (TypeError, SettingError) as error:
        raise workspace.damaged() from error
    return choice


def save_choice(workspace: Workspace, choice: Choice) -> None:
    changes = ", ".join(f"{key} = {value}" for key, value in choice.changes.items())
    with workspace.write():
        require_sound_rules(choice.changes, read_kept(workspace), read_choice(workspace).changes)
        write_state(workspace, "settings", vars(choice))
        record(
            workspace,
            "settings",
            f"Saved the {choice.preset} preset" + (f" with {changes}" if changes else ""),
        )
