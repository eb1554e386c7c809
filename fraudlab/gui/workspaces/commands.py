"""Opening workspaces, the demo and transaction files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from fraudlab.gui.importing import commands as importing
from fraudlab.gui.shell.tabs import resolve
from fraudlab.gui.shell.window import Requires, Window
from fraudlab.gui.state.navigation import Layout
from fraudlab.gui.state.place import recent_workspaces
from fraudlab.gui.widgets.basics import literal
from fraudlab.gui.widgets.dialogs import WORKSPACES, choose_destination, choose_files
from fraudlab.gui.workspaces.server_dialog import ServerDialog, open_address
from fraudlab.system.addresses import Address
from fraudlab.system.atomic_files import is_workspace
from fraudlab.system.paths import WORKSPACE_SUFFIX


def install(window: Window) -> None:
    desk, menu, anytime = window.desk, window.menus["File"], Requires.NOTHING
    choose = partial(choose_files, window, "Open a workspace", WORKSPACES, partial(open_files, window), False)
    window.command("File", "Open a workspace…", choose, "Ctrl+O", requires=anytime)
    window.command("File", "Open on a server…", lambda: ServerDialog(window).open(), requires=anytime)
    recent = menu.addMenu("Open recent")
    recent.aboutToShow.connect(partial(_list_recent, window, recent))
    window.command("File", "Open the demo", partial(open_demo, window), requires=anytime)
    menu.addSeparator()
    importing.install(window)
    window.command("File", "Save a copy…", partial(_save_copy, window), requires=Requires.WORKSPACE)
    window.command(
        "Data", "Reload", desk.reload, "F5", "Show what other programs have changed", Requires.WORKSPACE
    )
    plugins = "workspaces.plugins_dialog:PluginsDialog"
    window.command("Data", "Plug-ins…", lambda: resolve(plugins)(window).open(), requires=anytime)
    window.dropped.connect(lambda names: open_files(window, [Path(name) for name in names]))


def open_at_start(window: Window, target: Path | None) -> None:
    if target:
        open_files(window, [target])
    elif recent := recent_workspaces():
        _open_workspace(window, recent[0])
    else:
        open_demo(window)


def open_files(window: Window, files: Sequence[Path]) -> None:
    """One workspace, or any number of transaction files."""
    if len(files) == 1 and (
        isinstance(files[0], Address) or files[0].suffix == WORKSPACE_SUFFIX or is_workspace(files[0])
    ):
        _open_workspace(window, files[0])
    else:
        importing.import_files(window, files)


def open_demo(window: Window) -> None:
    from fraudlab.simulation.demo import build_demo, demo_path

    desk, path = window.desk, demo_path()
    if path.exists():
        desk.open(path, layout=Layout.REPLAY)
        return
    welcome = partial(
        window.tell,
        "This is a demo with simulated cards. Press Space to watch the fraud in view, or import a file of your own.",
        "Take the tour",
        window.commands["Tour of the replay"].trigger,
    )
    # The first start makes the demo unasked, so it must not stand in the way of the user's own file.
    build, show = partial(build_demo, path), partial(desk.open, path, welcome, Layout.REPLAY)
    desk.jobs.run("Making the demo", build, lambda _: show(), gives_way=True)


def _open_workspace(window: Window, path: Path) -> None:
    open_address(window, path) if isinstance(path, Address) else window.desk.open(path)


def _list_recent(window: Window, menu: QMenu) -> None:
    menu.clear()
    for path in recent_workspaces():
        where = path if isinstance(path, Address) else path.parent
        menu.addAction(literal(f"{path.stem}  ({where})"), partial(_open_workspace, window, path))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)


def _save_copy(window: Window) -> None:
    desk = window.desk

    def save(path: Path) -> None:
        desk.write(lambda workspace: workspace.save_copy(path), lambda _: desk.said.emit(f"Saved {path}."))

    choose_destination(window, "Save a copy", WORKSPACES, f"{desk.path.stem} copy{WORKSPACE_SUFFIX}", save)
