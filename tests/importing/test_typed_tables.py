"""Databases, DataFrames and Parquet."""

import base64
from datetime import UTC, datetime
from decimal import Decimal
from uuid import UUID

import polars as pl
import pytest
from click.testing import CliRunner

import fraudlab
from fraudlab.cli.root import root
from fraudlab.workflows.importing.imports import list_imports, undo_import
from fraudlab.workflows.importing.pulling import PASSWORD_VARIABLE

KEY = UUID("6f1c2a9e-0b7d-4e55-9a10-8f3e5d2c7b41")
TABLE = f"""CREATE TABLE payments (id uuid, card text, paid_at timestamptz, amount numeric(12, 2), shop jsonb, n int);
INSERT INTO payments VALUES ('{KEY}', 'A', '2024-03-01 10:00+00', 1234.50, '{{"name": "Pier: Cafe"}}', 1)"""
MORE = "INSERT INTO payments VALUES (gen_random_uuid(), 'B', '2024-03-02 10:00+00', {}, '{{}}', {})"
QUERY = """SELECT id::text AS id, card, paid_at AS time, amount, shop AS merchant, n
    FROM payments WHERE card LIKE '%' AND card <> ':x';"""


def pull(desk, *arguments):
    result = CliRunner().invoke(root, ["pull", str(desk.workspace), *arguments])
    return result.exit_code, result.output


@pytest.fixture
def shop_database(postgres):
    name = postgres.new_database()
    with postgres.connect(name) as connection:
        connection.execute(TABLE)
        connection.execute(f"ALTER DATABASE {name} SET timezone = 'UTC'")
        yield connection, postgres.url(name)


def test_a_pull_fetches_only_new_rows_and_keeps_no_password(desk, postgres, shop_database, monkeypatch):
    connection, url = shop_database
    code, said = pull(desk, url, "--query", QUERY, "--after", "n")
    assert code == 0, said
    assert desk.rows("id, time, amount, merchant") == [
        (str(KEY), "2024-03-01 10:00:00", 1234.5, "Pier: Cafe")
    ]
    assert pull(desk)[0] == 1
    monkeypatch.setenv(PASSWORD_VARIABLE, postgres.password)
    assert "no new row" in pull(desk)[1]
    # One ties with the last row, and one comes after it.
    for amount, n in ((7.5, 1), (8.5, 2)):
        connection.execute(MORE.format(amount, n))
    assert "2 transactions added, 1 already stored" in pull(desk)[1]
    connection.execute(MORE.format(9.5, 3))
    assert "1 transaction added, 1 already stored" in pull(desk)[1]
    undo_import(desk.workspace, 2)
    pull(desk)
    assert sorted(desk.column("amount")) == [7.5, 8.5, 9.5, 1234.5]
    assert postgres.password.encode() not in desk.bytes() + said.encode()


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM payments RETURNING *",
        "SELECT 1; COMMIT; DELETE FROM payments",
        "WITH gone AS (DELETE FROM payments RETURNING *) SELECT * FROM gone",
        "SELECT wipe()",
    ],
)
def test_a_query_cannot_write(desk, shop_database, query):
    connection, url = shop_database
    connection.execute(
        "CREATE FUNCTION wipe() RETURNS int AS 'DELETE FROM payments RETURNING 1' LANGUAGE sql"
    )
    code, said = pull(desk, url, "--query", query)
    assert (code, "read" in said, desk.workspace.exists()) == (1, True, False)
    assert connection.execute("SELECT count(*) FROM payments").fetchone() == (1,)


def test_a_lost_connection_stores_nothing_and_no_message_has_the_password(desk, postgres, shop_database):
    url = shop_database[1]
    pull(desk, url, "--query", QUERY)
    # The query ends its own connection, after the first batch of rows has come.
    cut = """SELECT 'C' AS card, now() AS time, n * 1.5 AS amount,
        CASE WHEN n = 60000 THEN pg_terminate_backend(pg_backend_pid()) END AS cut FROM generate_series(1, 120000) n"""
    wrong = [url.replace(postgres.password, text) for text in ("wrong-pass", "wrong@pass")]
    for address, query in ((url, cut), *((each, QUERY) for each in wrong)):
        code, said = pull(desk, address, "--query", query)
        assert code == 1 and "fault of its own" not in said
        assert not [text for text in (postgres.password, "wrong", "pass@") if text in said]
    assert (len(desk.rows()), len(list_imports(desk.workspace))) == (1, 1)


def frame():
    return pl.DataFrame(
        {
            "id": [KEY.bytes],
            "time": [datetime(2024, 3, 1, 10, tzinfo=UTC)],
            "amount": [Decimal("1234.500")],
            "card": [{"fingerprint": "Fp1", "checks": {"avs": "Y"}}],
            "tags": [["gift", "new"]],
        }
    ).with_columns(pl.col("time").dt.convert_time_zone("Europe/Berlin"))


@pytest.mark.parametrize("form", ["parquet", "polars", "pandas"])
def test_nested_uuid_decimal_and_zoned_columns_keep_their_values(desk, form):
    table = frame()
    if form == "parquet":
        table.write_parquet(desk.folder / "rows.parquet")
        table = desk.folder / "rows.parquet"
    elif form == "pandas":
        table = pytest.importorskip("pandas").DataFrame(table.to_dicts()).assign(id=[KEY]).set_index("time")
    fraudlab.import_files(desk.workspace, table)
    assert desk.rows("id, card, time, amount") == [(str(KEY), "Fp1", "2024-03-01 11:00:00", 1234.5)]
    rows = desk.transactions()
    assert (rows.name("kept:card.checks.avs", 0), rows.name("kept:tags", 0)) == ("Y", '["gift", "new"]')
    assert "1 already stored" in desk.add("card,time,amount\nFp1,2024-03-01T10:00:00Z,1234.50\n")


def test_parquet_whose_zone_is_an_offset_keeps_its_instants(desk, tmp_path):
    path = tmp_path / "india.parquet"
    times = pl.Series([datetime(2024, 3, 1, 10, tzinfo=UTC)]).dt.convert_time_zone("Poland")
    pl.DataFrame({"card": ["A"], "time": times, "amount": [5.5]}).write_parquet(path)
    # Polars cannot write such a zone, so it takes the place of a name of the same length.
    note = pl.read_parquet_metadata(path)["ARROW:schema"].encode()
    changed = base64.b64encode(base64.b64decode(note).replace(b"Poland", b"+05:30"))
    assert changed != note
    path.write_bytes(path.read_bytes().replace(note, changed))
    result = CliRunner().invoke(root, ["import", str(desk.workspace), str(path)])
    assert result.exit_code == 0, result.output
    assert desk.rows("time, amount") == [("2024-03-01 10:00:00", 5.5)]
