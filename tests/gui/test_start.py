from fraudlab.gui.cases.queue_panel import QueuePanel
from tests.gui.driving import settle, shown


def test_panels_built_before_a_workspace_is_open_go_on_to_show_it(qtbot, new_window, workspace_path):
    window = new_window()
    window.workbench().build_ahead()
    early = window.findChild(QueuePanel)
    window.desk.open(workspace_path)
    settle(qtbot, window)
    assert shown(window, QueuePanel) is early and early.table.count == len(window.desk.caseload.shown) > 0
