"""What the window remembers between runs. It is the user's own, so it stays out of the shared workspace."""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from fraudlab.domain.errors import SettingError
from fraudlab.engine.presets import Choice
from fraudlab.system import paths
from fraudlab.system.addresses import locate, may_hold_data

PREFERENCES = "window.ini"
MOST_RECENT = 8


def remember(key: str, value: Any) -> None:
    _file().setValue(key, json.dumps(value))


def recall(key: str, default: Any) -> Any:
    """The default also stands in for a value that is damaged, or of another type."""
    try:
        value = json.loads(str(_file().value(key)))
    except ValueError:
        return default
    return value if isinstance(value, type(default)) else default


def recent_workspaces() -> list[Path]:
    return [path for name in recall("recent", []) if may_hold_data(path := locate(str(name)))]


def remember_workspace(path: Path) -> None:
    others = [str(other) for other in recent_workspaces() if other != path.resolve()]
    remember("recent", [str(path.resolve()), *others][:MOST_RECENT])


@dataclass(frozen=True)
class Place:
    """Where the user was in one workspace."""

    revision: str
    selection: tuple[int, int, int | None]
    cursor: tuple[int, int]
    extent: str
    speed: int
    saved: Choice
    draft: Choice
    """Settings not saved yet. They hold only while the workspace still has those that they began from."""
    layout: str = ""


def remember_place(workspace: Path, place: Place) -> None:
    remember(_key(workspace), asdict(place))


def recall_place(workspace: Path) -> Place | None:
    try:
        values = recall(_key(workspace), {})
        place = Place(**values | {name: Choice(**values[name]) for name in ("saved", "draft")})
        place.draft.settings(None)
    except (KeyError, TypeError, SettingError):
        return None
    return place


def remember_watched_folder(workspace: Path, folder: Path | None) -> None:
    remember(f"watched/{_key(workspace)}", str(folder or ""))


def recall_watched_folder(workspace: Path) -> Path | None:
    return Path(name) if (name := recall(f"watched/{_key(workspace)}", "")) else None


def _key(workspace: Path) -> str:
    return "places/" + hashlib.sha256(bytes(workspace.resolve())).hexdigest()[:24]


def _file() -> QSettings:
    return QSettings(str(paths.config_folder() / PREFERENCES), QSettings.Format.IniFormat)
