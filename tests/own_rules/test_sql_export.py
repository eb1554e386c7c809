"""The exported SQL runs on three databases, over the exported CSV, and hits just the product's rows."""

import csv
import sqlite3
from contextlib import closing

import duckdb
import numpy as np
import polars as pl
import pytest
import sqlglot
from hypothesis import given, settings
from hypothesis import strategies as st

from fraudlab.detectors.own.fields import NUMBER_TESTS, TEXT_TESTS, Facts
from fraudlab.detectors.own.matching import Matcher
from fraudlab.detectors.own.rule import ROW_KINDS, Condition, Recent, Rule
from fraudlab.domain.clock import DAY, to_time
from fraudlab.domain.exchange import Exchange
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Transactions
from fraudlab.exports.tables import transactions_table
from fraudlab.own_rules.exporting import DIALECTS, Target, export_rules
from fraudlab.system.spreadsheets import write_table
from tests.detectors.own.test_matching import RULES, random_rows

HOSTILE = 'x\'); DROP TABLE transactions;-- 100% \\ "q" :part_0 {}'
ODD = Kept('we"ird; name', Role.TRAIT)
DEVICE, BORN = Kept("device", Role.LINK, placeholders=(0,)), Kept("opened", Role.NUMBER, dated=True)
EMAIL = Kept("email", Role.LINK, identifying=True)


def ids(numbers):
    return [f"p{number}" for number in numbers]


def sample():
    """Many rows share a second, and some have no time of day."""
    rows, random = random_rows(1, 400), np.random.default_rng(2)
    time = rows.time + to_time("2024-03-14")
    time += rows.timed & (time % DAY == 0)

    def some(*values):
        return random.choice(np.array(values, object), len(rows))

    def texts(key):
        return [rows.name(key, at) for at in range(len(rows))]

    return Transactions.build(
        **{key: texts(key) for key in ("card", "merchant", "country")},
        **{key: rows.column(key) for key in ("timed", "amount", "address_match", "declined")},
        time=time,
        row=random.permutation(len(rows)) + 1,
        merchant_text=some("Inn 12345", "Other", "SHOP"),
        category=some("ÉPICERIE", "épicerie", "Straße", "=1+2", HOSTILE, None),
        city=some("Leeds", None),
        currency=some("GBP", "EUR"),
        decline_reason=some("stolen", None),
        authenticated=random.choice([-1, 0, 1], len(rows)),
        available_credit=some(5, 250.5, np.nan),
        kept={
            each: texts(each.key) if each.key in rows.names else rows.column(each.key) for each in rows.kept
        }
        | {DEVICE: ["none", *some("none", "d1", "d2", None)[1:]], BORN: some(1, 30, np.nan)}
        | {
            Kept("card_bin", Role.LINK): some("41111122", "41111133", None),
            ODD: some(HOSTILE, "plain"),
            EMAIL: some("a***@x.org", "a***@x.org (2)"),
        },
    )


ROWS = sample()
ROWS = ROWS[np.lexsort((ROWS.row, ROWS.time, ROWS.card))]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    path = tmp_path_factory.mktemp("sql") / "transactions.csv"
    table = pl.concat(transactions_table(ROWS, ids))
    write_table(table, path)
    return path, table.schema


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


@pytest.fixture(scope="module", params=["sqlite", "duckdb", "postgres"])
def database(request, exported):
    """Each loads the file in its usual way: SQLite as texts, DuckDB by guessing, and PostgreSQL into types."""
    path, schema = exported
    if request.param == "sqlite":
        connection = sqlite3.connect(":memory:")
        with path.open(encoding="utf-8", newline="") as file:
            header, *lines = csv.reader(file)
        connection.execute(f"CREATE TABLE transactions ({', '.join(map(quoted, header))})")
        connection.executemany(f"INSERT INTO transactions VALUES ({', '.join('?' * len(header))})", lines)
    elif request.param == "duckdb":
        connection = duckdb.connect(config={"threads": 1})
        connection.execute("CREATE TABLE transactions AS SELECT * FROM read_csv(?)", [str(path)])
    else:
        server = request.getfixturevalue("postgres")
        connection = server.connect(server.new_database())
        types = (
            "numeric" if t.is_numeric() else "timestamp" if t.is_temporal() else "text"
            for t in schema.values()
        )
        columns = ", ".join(f"{quoted(name)} {kind}" for name, kind in zip(schema, types, strict=True))
        connection.execute(f"CREATE TABLE transactions ({columns})")
        with connection.cursor().copy("COPY transactions FROM STDIN (FORMAT csv, HEADER)") as copy:
            copy.write(path.read_bytes())
    with closing(connection):
        yield request.param, connection


def export(rules, dialect="postgres", rows=ROWS, table="transactions"):
    return export_rules(rules, rows, Exchange(""), Target("sql", dialect, table), ids)


def assert_same_hits(database, rules):
    dialect, connection = database
    found, matcher = export(rules, dialect), Matcher(Facts(ROWS))
    assert found.refusals == []
    expected = [(name, rule.name) for rule in rules for name in ids(ROWS.row[matcher.match(rule).met])]
    assert sorted(connection.execute(found.text).fetchall()) == sorted(expected)
    return expected


EACH_KIND = [
    *(
        Condition(key, test, (2,))
        for key in ("amount", "kept:items")
        for test in NUMBER_TESTS
        if "between" not in test
    ),
    Condition("amount", "is between", (0.2, 2)),
    Condition("available_credit", "is under", (250.5,)),
    Condition(BORN.key, "is over", (1,)),
    *(Condition("hour", "is between", hours) for hours in ((0, 2), (23, 0))),
    Condition("weekday", "is not", ("Thursday",)),
    *(Condition("merchant", test, ("inn",)) for test in TEXT_TESTS),
    *(
        Condition("category", t, (text,))
        for t in TEXT_TESTS
        for text in ("Épicerie", "STRASSE", "=1+2", HOSTILE)
    ),
    *(
        Condition(key, "is", (text,))
        for key, text in (("city", "leeds"), ("country", "gb"), ("currency", "EUR"))
    ),
    Condition("card", "is", ("411111******1111", "no bin")),
    Condition("bin", "is not", ("411111",)),
    Condition("bin", "is", ("41111122",)),
    Condition(ODD.key, "is", (HOSTILE,)),
    Condition("addresses", "differ"),
    Condition("authentication", "passed"),
    Condition("declined", "was declined"),
    Condition("decline_reason", "contains", ("stol",)),
    *(
        Recent("count", 3, 10, "minutes", party=party)
        for party in ("card", "merchant", "bin", DEVICE.key, EMAIL.key)
    ),
    *(Recent("count", 4, 1, "days", counting=kind) for kind in ROW_KINDS),
    *(
        Recent(measure, 1, 5, "minutes")
        for measure in ("merchant", "amount", "category", DEVICE.key, ODD.key)
    ),
    Recent("card", 2, 1, "hours", party=DEVICE.key),
    Recent("total", 32.3, 1, "hours"),
    Recent("count", 1, 1, "days", same=("amount", "merchant"), test="at most"),
    Recent("count", 0, 1, "hours", where=(Condition("amount", "is over", (5,)),)),
]
RULE_OF_EACH = [Rule(f"{place} {HOSTILE}", any_of=(clause,)) for place, clause in enumerate(EACH_KIND)]


def test_each_kind_of_clause_hits_exactly_the_products_rows(database):
    names = [name for _, name in assert_same_hits(database, RULE_OF_EACH)]
    assert all(0 < names.count(rule.name) < ROWS.attempts.sum() for rule in RULE_OF_EACH)


@settings(max_examples=40)
@given(RULES.filter(lambda parts: "absent" not in str(parts)), st.sampled_from(ROW_KINDS))
def test_any_whole_rule_hits_exactly_the_products_rows(database, parts, judges):
    assert_same_hits(database, [Rule("Any", True, "review", *parts, judges)])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_users_text_stays_a_literal_or_a_quoted_name(dialect):
    rule = Rule(HOSTILE, when=(Condition(ODD.key, "is", (HOSTILE,)),), recent=(EACH_KIND[-4], EACH_KIND[-3]))
    (query,) = sqlglot.parse(export([rule], dialect, table="my schema.a;b").text, dialect)
    assert HOSTILE in {each.this for each in query.find_all(sqlglot.exp.Literal)}
    assert {ODD.name, "my schema", "a;b"} <= {each.this for each in query.find_all(sqlglot.exp.Identifier)}
    assert query.named_selects == ["id", "rule"]


@pytest.mark.parametrize(
    ("clause", "cause"),
    [
        (Condition("risk", "is over", (50,)), "the risk, which only Fraud Lab knows"),
        (Condition("list:card", "include", ("stolen",)), "the card's lists"),
        (Condition(EMAIL.key, "is", ("a***@x.org",)), "only as a hash"),
        (Condition("kept:absent", "is", ("x",)), "no column of this workspace"),
    ],
)
def test_what_sql_cannot_know_is_refused_by_name_and_the_rest_is_written(clause, cause):
    found = export([Rule("Refused", when=(clause,)), Rule("Sound", when=(EACH_KIND[0],))])
    assert ["Refused" in each and cause in each for each in found.refusals] == [True]
    assert "'Sound'" in found.text and "Refused" not in found.text


def test_the_proof_gives_hits_and_the_nearest_misses_with_the_clause_that_missed():
    rows = Transactions.build(time=[0, 60, 120, 180, 9000], amount=[5, 150, 99, 20, 300], currency="GBP")
    rule = Rule(
        "Again",
        when=(Condition("amount", "is over", (100,)),),
        recent=(Recent("count", 1, 1, "hours", False),),
    )
    assert [" ".join(line.split()) for line in export([rule], rows=rows).proof[2:7]] == [
        "It hits 1 of the workspace's 5 payments, such as:",
        "id p2 1970-01-01 00:01:00 card £150.00",
        "It just misses:",
        "id p5 1970-01-01 02:30:00 card £300.00 it misses “the card has more than 1 payment in 1 hour” (it has 1)",
        "id p4 1970-01-01 00:03:00 card £20.00 it misses “the amount is over 100.00” (here: 20.00)",
    ]
