"""Which plug-ins a workspace has been scored with."""

from collections.abc import Sequence

from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.registry import PLUGINS
from fraudlab.store.audit import record
from fraudlab.store.state import read_state, write_state
from fraudlab.store.workspace import Workspace

_USED = "plug-ins"


def note_plugins(workspace: Workspace) -> None:
    """Remembers those in use, by name and title, so that a computer that lacks one can say so."""
    used = _used(workspace)
    if (now := used | {each.plugin.name: each.title for each in PLUGINS.detectors}) != used:
        write_state(workspace, _USED, now)


def missing_plugins(workspace: Workspace) -> Sequence[str]:
    """A warning for each plug-in that has scored this workspace and is not loaded now."""
    loaded = {each.plugin.name for each in PLUGINS.detectors}
    return [
        f'This workspace uses the plug-in "{title}", which is not loaded here. Its alerts are missing, and its cases '
        f"and settings are kept. Install it, or stop using it (`fraudlab plugins forget WS {name}`)."
        for name, title in _used(workspace).items()
        if name not in loaded
    ]


def plugins_used_or_loaded(workspace: Workspace) -> list[str]:
    """Their names, which are the same on every desktop once each has noted its own."""
    return sorted({*_used(workspace), *(each.plugin.name for each in PLUGINS.detectors)})


def forget_plugin(workspace: Workspace, name: str) -> None:
    with workspace.write():
        used = _used(workspace)
        if used.pop(name, None) is None:
            raise FraudLabError(
                f"This workspace has used no plug-in of that name. It has used: {', '.join(used) or 'none'}."
            )
        write_state(workspace, _USED, used)
        record(workspace, "settings", f"Stopped using the plug-in {name}")


def _used(workspace: Workspace) -> dict[str, str]:
    used = read_state(workspace, _USED, {})
    if not isinstance(used, dict):
        raise workspace.damaged()
    return used
