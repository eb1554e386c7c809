import pytest

from fraudlab.importing import statements
from fraudlab.importing.options import ImportOptions
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.importing.preview import preview_files
from fraudlab.workflows.inputs import read_rows

TEXT = "card,date,amount,fee\nA,2024-01-05,10.00,1.00\nA,2024-01-06,12.00,2.00\n"


@pytest.mark.parametrize(
    ("text", "options", "amounts", "readings"),
    [
        (None, ImportOptions(), [10, 12], 1),
        (TEXT.replace("12.00", "130.00"), ImportOptions(), [10, 130], 2),
        (None, ImportOptions({"amount": "fee"}), [1, 2], 2),
    ],
    ids=["as previewed", "the file changed", "other options"],
)
def test_an_import_reads_a_previewed_file_again_only_if_it_could_differ(
    tmp_path, monkeypatch, text, options, amounts, readings
):
    file, path, read, real = tmp_path / "a.csv", tmp_path / "a.fraudlab", [], statements.read_statements
    monkeypatch.setattr(statements, "read_statements", lambda *given: read.append(given) or real(*given))
    file.write_text(TEXT)
    preview_files([file], [ImportOptions()], path)
    if text:
        file.write_text(text)
    import_files(path, [file], options)
    with Workspace.open(path) as workspace:
        assert (read_rows(workspace).amount.tolist(), len(read)) == (amounts, readings)
