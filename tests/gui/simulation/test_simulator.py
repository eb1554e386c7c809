import pytest

from fraudlab.domain.clock import iso
from fraudlab.domain.errors import FileError
from fraudlab.gui.simulation.dialog import SimulatorDialog
from fraudlab.simulation.plan import Plan
from fraudlab.simulation.scenarios import SCENARIOS
from fraudlab.simulation.workspaces import simulate_workspace
from fraudlab.simulation.writing import write_simulation
from tests.gui.driving import choose_file, click, dialog, settle, type_into


@pytest.fixture
def form(qtbot, new_window):
    window = new_window()
    window.commands["Simulate cards"].trigger()
    form = dialog(qtbot, window, SimulatorDialog)
    type_into(form.cards, "2")
    type_into(form.years, "2")
    return form


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def start(qtbot, form, action, path):
    window = form.parent()
    click(form, action)
    choose_file(qtbot, window, path)
    return window


def test_the_form_writes_the_file_that_its_options_describe(qtbot, form, folder, tmp_path):
    type_into(form.seed, "7")
    type_into(form.difficulty, "80")
    for box in ("Periodic", "Many small payments", "Habits drift"):
        click(form, box)
    window = start(qtbot, form, "Write a file…", folder / "cards.csv")
    settle(qtbot, window)
    kinds = {"cardholders": ("shifted", "unpredictable", "mixed"), "scenarios": tuple(SCENARIOS)[1:]}
    written = write_simulation(tmp_path / "same.csv", Plan(2, 2, 7, 0.8, drift=True, **kinds), marked=True)
    assert (folder / "cards.csv").read_bytes() == (tmp_path / "same.csv").read_bytes()
    assert f"Wrote {written.rows:,} simulated" in window.notice.text.text()


def test_the_form_writes_a_merchants_view_with_an_attack(qtbot, form, folder, tmp_path):
    for box in ("A merchant's view", "BIN enumeration"):
        click(form, box)
    type_into(form.cards, "300")
    type_into(form.merchants, "3")
    assert not form.years.isEnabled()
    settle(qtbot, start(qtbot, form, "Write a file…", folder / "shop.csv"))
    write_simulation(
        tmp_path / "same.csv",
        Plan(300, view="merchant", merchants=3, scenarios=("enumeration",)),
        marked=True,
    )
    assert (folder / "shop.csv").read_bytes() == (tmp_path / "same.csv").read_bytes()


def test_a_new_workspace_opens_trained_on_the_clean_years(qtbot, form, folder):
    window = start(qtbot, form, "Make a workspace…", folder / "new.fraudlab")
    settle(qtbot, window)
    assert window.windowTitle().startswith("new")
    assert iso(window.desk.scored.model.until) == "2023-12-31 23:59:59"
    assert "on 2 cards" in window.summary.text()


def test_a_cancelled_simulation_leaves_nothing_behind(qtbot, form, folder):
    type_into(form.cards, "100000")
    window = start(qtbot, form, "Write a file…", folder / "cards.csv")
    qtbot.waitUntil(lambda: any(folder.glob("*/*")), timeout=60_000)
    click(window, "Cancel")
    qtbot.waitUntil(lambda: not any(folder.iterdir()))


def test_with_no_cardholder_the_form_says_so(form):
    for box in form.cardholders.values():
        click(form, box.text())
    assert form.summary.text().startswith("Choose at least one cardholder")
    assert not form.make.isEnabled()


def test_an_existing_workspace_is_never_replaced(folder, tmp_path):
    (path := folder / "mine.fraudlab").write_text("verdicts")
    with pytest.raises(FileError, match="Choose a new name"):
        simulate_workspace(path, Plan(cards=1), tmp_path)
    assert path.read_text() == "verdicts"
