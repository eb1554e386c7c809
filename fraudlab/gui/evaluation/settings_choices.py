"""The settings that a panel offers to compare, each with its name."""

from pathlib import Path

from fraudlab.cases.versions import settings_of
from fraudlab.domain.settings import Settings
from fraudlab.engine.presets import OURS, PRESETS, preset
from fraudlab.engine.registry import without_missing_plugins
from fraudlab.gui.state.desk import Desk
from fraudlab.store.cases import case_settings
from fraudlab.store.versions import read_versions
from fraudlab.store.workspace import Workspace

NamedSettings = list[tuple[str, Settings]]


def kept_settings(path: Path, case: int = 0) -> NamedSettings:
    """The versions, newest first, and what raised the closed case of that number."""
    with Workspace.open(path) as workspace:
        kept = [(version.name, settings_of(version)) for version in reversed(read_versions(workspace))]
        if case:
            raised_with = without_missing_plugins(case_settings(workspace, case))
            kept.append((f"Those that raised case {case}", OURS.changed(raised_with)))
    return kept


def on_offer(desk: Desk, kept: NamedSettings) -> NamedSettings:
    """Those in use come first, and then the saved ones."""
    tuning, model = desk.tuning, desk.scored.model
    presets = [(f"The {name} preset", preset(name, model, tuning.settings)) for name in PRESETS]
    return [("The settings in use", tuning.settings), ("The saved settings", tuning.saved), *kept, *presets]
