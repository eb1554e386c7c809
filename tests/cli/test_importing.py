import csv

from click.testing import CliRunner

from fraudlab.cli.root import root
from tests.importing.desk import Desk


def run(*arguments):
    return CliRunner().invoke(root, list(map(str, arguments)))


def test_options_settle_a_file_and_the_other_commands_account_for_it(tmp_path):
    desk = Desk(tmp_path)
    file = desk.file("date;one;two\n03/04/2024;1.200;7\nPending;5;7\n")
    refused = run("import", desk.workspace, file, "--map", "amount=one", "--decimal", ",")
    assert (refused.exit_code, "--date-order" in refused.stderr) == (1, True)
    options = [
        "--map",
        "amount=one",
        "--decimal",
        "comma",
        "--date-order",
        "mdy",
        "--spending",
        "negative",
        "--card",
        "Mine",
    ]
    imported = run("import", desk.workspace, file, *options)
    assert (imported.exit_code, imported.stdout) == (0, "")
    assert desk.rows() == [("Mine", "2024-03-04 00:00:00", -1200)]

    (listed,) = csv.DictReader(run("imports", desk.workspace).stdout.splitlines())
    assert (listed["file"], listed["added"], listed["set_aside"]) == ("export.csv", "1", "1")
    assert run("set-aside", desk.workspace).stdout.splitlines()[1] == "1,export.csv,3,not settled (pending)"
    assert run("copy", desk.workspace, tmp_path / "copy").exit_code == 0
    assert "1 removed" in run("undo-import", desk.workspace).stderr
    assert run("set-aside", desk.workspace).stdout == "import,file,line,reason\n"
    assert "pending" in run("set-aside", tmp_path / "copy").stdout


def test_a_missing_file_is_a_refusal_and_an_unknown_field_is_wrong_usage(tmp_path):
    missing = run("import", tmp_path / "w", tmp_path / "nowhere.csv")
    assert (missing.exit_code, "no such file" in missing.stderr) == (1, True)
    assert run("import", tmp_path / "w", "a.csv", "--map", "colour=red").exit_code == 2
