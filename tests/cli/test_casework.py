import csv

import pytest
from click.testing import CliRunner

from fraudlab.cli.root import root
from tests.cases.desks import BOB, SHOWN, make_workspace


@pytest.fixture
def path(tmp_path):
    return make_workspace(tmp_path)


def run(*arguments, code=0):
    result = CliRunner().invoke(root, list(map(str, arguments)))
    assert result.exit_code == code, result.output
    return list(csv.DictReader(result.stdout.splitlines())) if code == 0 else result.stderr


def test_a_script_can_work_the_queue_with_no_window(path, tmp_path):
    assert [case["status"] for case in run("export", path, "cases")] == ["open"] * 3
    run("verdict", path, "4444", "2023-03-07", "fraud", "--note", "=Called the holder")
    (closed,) = (case for case in run("export", path, "cases") if case["status"] == "fraud")
    assert (closed["card"], closed["start"]) == (SHOWN[BOB], "2023-03-07 15:00:00")
    assert (float(closed["money_at_risk"]), closed["notes"]) == (900, "'=Called the holder")
    assert [row["merchant"] for row in run("export", path, "transactions") if row["fraud"]] == ["Airline"]
    assert "no case on Thu 9 Mar 2023" in run("verdict", path, "4444", "2023-03-09", "fraud", code=1)
    run("verdict", path, "4444", "2023-03-07", "reopen")

    (tmp_path / "hot.csv").write_text(f"card\n{BOB}\n")
    run("lists", "import", path, tmp_path / "hot.csv", "--list", "stolen", "--since", "2023-03-29")
    run("lists", "show", path, "-o", tmp_path / "lists.csv")
    run("lists", "import", path, tmp_path / "lists.csv")
    assert [(entry["list"], entry["card"]) for entry in run("lists", "show", path)] == [
        ("stolen", SHOWN[BOB])
    ]
    assert [case["status"] for case in run("export", path, "cases")] == ["open"] * 3

    actions = [entry["action"] for entry in run("export", path, "audit")]
    assert actions == ["import", "training", "settings", "verdict", "note", "verdict undone", "list"]


def test_a_version_passes_through_a_file(path, tmp_path):
    before = run("export", path, "cases")
    run("versions", "save", path, "March")
    run("versions", "export", path, "March", tmp_path / "march.json")
    run("settings", path, "--preset", "paper")
    run("versions", "import", path, tmp_path / "march.json")
    run("versions", "use", path, "March (2)")
    assert [version["name"] for version in run("versions", "show", path)] == ["March", "March (2)"]
    assert run("export", path, "cases") == before
