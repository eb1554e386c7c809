"""Rules as one SQL query over a table that is shaped like the exported transactions.

The query is drafted with placeholders, and sqlglot puts users' texts and names in their places as literals and
quoted names. Counts use window functions only, so a busy merchant costs a sort and never a self-join.
"""

import math
import string
from collections.abc import Sequence

import sqlglot
from sqlglot import exp

from fraudlab.detectors.own.fields import BETWEEN, FIELDS, MULTIPLE, Kind, field_of, texts_of
from fraudlab.detectors.own.matching import text_test
from fraudlab.detectors.own.rule import (
    ATTEMPTS,
    COUNT,
    DECLINES,
    MORE_THAN,
    PAYMENTS,
    REFUNDS,
    SMALLEST_STEP,
    TOTAL,
    Clause,
    Condition,
    Recent,
    Rule,
)
from fraudlab.detectors.own.wording import plain_number
from fraudlab.domain import fields as columns
from fraudlab.domain.clock import DAY, HOUR, WEEK, WEEKDAYS
from fraudlab.domain.export_names import ARRIVAL, column_names
from fraudlab.domain.merchant_names import cleaned_name
from fraudlab.domain.parties import BIN, MERCHANT, bin_column
from fraudlab.domain.transactions import Transactions
from fraudlab.domain.words import listed_in_words
from fraudlab.own_rules.exporting.limits import InexpressibleError
from fraudlab.system.spreadsheets import as_in_csv

SIGNS = {"is over": ">", "is at least": ">=", "is under": "<", "is at most": "<=", "is exactly": "="}

_SECONDS = {
    "postgres": "EXTRACT(EPOCH FROM CAST(:time AS TIMESTAMP))",
    "sqlite": "STRFTIME('%s', :time)",
    "duckdb": "DATE_PART('epoch', CAST(:time AS TIMESTAMP))",
    "snowflake": "DATE_PART(EPOCH_SECOND, CAST(:time AS TIMESTAMP))",
    "bigquery": "UNIX_SECONDS(CAST(:time AS TIMESTAMP))",
}
_KINDS = {
    PAYMENTS: "amount >= 0 AND COALESCE(declined, 0) <> 1",
    ATTEMPTS: "amount >= 0",
    DECLINES: "amount >= 0 AND declined = 1",
    REFUNDS: "amount < 0",
}
_COLUMN_OF = {"addresses": "address_match", "authentication": "authenticated"}
_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_ARRIVED = "ORDER BY seconds, arrival"


def rules_as_sql(rules: Sequence[Rule], rows: Transactions, dialect: str, table: str) -> str:
    """`rows` are the workspace's, which say how its columns are named and its texts are spelled."""
    query = _Query(rows, dialect)
    hits = [
        f'SELECT id, {query.literal(r.name)} AS "rule" FROM rule_facts WHERE {query.hits(r)}' for r in rules
    ]
    return query.written(" UNION ALL ".join(hits), table)


class _Query:
    """Collects the columns and counts that the rules ask for. Each method gives a piece of the draft."""

    def __init__(self, rows: Transactions, dialect: str) -> None:
        self._rows, self._dialect, self._names = rows, dialect, column_names(rows)
        self._parts: dict[str, exp.Expr] = {}
        self._read = {
            "id": self._source("id"),
            "seconds": self._seconds("time"),
            "arrival": self._number(ARRIVAL),
            "amount": self._number("amount"),
            "declined": self._number("declined"),
        }
        self._marks: list[str] = []
        self._runs: list[str] = []
        self._measures: list[str] = []

    def written(self, select: str, table: str) -> str:
        steps = [
            f"SELECT {', '.join(f'{value} AS {name}' for name, value in self._read.items())} FROM source AS t"
        ]
        names = ["rule_input"]
        for name, added in (
            ("rule_marks", self._marks),
            ("rule_runs", self._runs),
            ("rule_counts", self._measures),
        ):
            if added:
                steps.append(f"SELECT *, {', '.join(added)} FROM {names[-1]}")
                names.append(name)
        names[-1] = "rule_facts"
        draft = ", ".join(f"{name} AS ({step})" for name, step in zip(names, steps, strict=True))
        tree = sqlglot.parse_one(f"WITH {draft} {select}")
        source = next(each for each in tree.find_all(exp.Table) if each.name == "source")
        for place, name in zip(("this", "db", "catalog"), reversed(table.split(".", 2)), strict=False):
            source.set(place, exp.to_identifier(name, quoted=True))
        # No sort key is ever null, so the dialect's own order of nulls will do.
        for ordered in tree.find_all(exp.Ordered):
            ordered.set("nulls_first", self._dialect in ("sqlite", "bigquery"))
        return _filled(tree, self._parts).sql(self._dialect, pretty=True)

    def literal(self, text: str) -> str:
        return self._part(exp.Literal.string(text))

    def hits(self, rule: Rule) -> str:
        return _all([_KINDS[rule.judged], *self._clauses(rule, rule.required, rule.any_of)])

    def _clauses(self, rule: Rule, required: Sequence[Clause], any_of: Sequence[Clause]) -> list[str]:
        def test(clause: Clause) -> str:
            return self._count(rule, clause) if isinstance(clause, Recent) else self._condition(clause)

        choice = [f"({' OR '.join(map(test, any_of))})"] if any_of else []
        return [*map(test, required), *choice]

    def _condition(self, condition: Condition) -> str:
        key, test, values = condition.field, condition.test, condition.values
        kind, value = field_of(key, test).kind, self._value(key)
        if kind is Kind.YES_OR_NO:
            return f"{value} = {FIELDS[key].tests.index(test)}"
        if kind is Kind.TEXT:
            found = self._text_test(condition, value)
            return f"({value} IS NOT NULL AND {'NOT ' if 'not' in test else ''}{found})"
        low, high = (plain_number(float(values[at])) for at in (0, -1))
        if test == MULTIPLE:
            return f"({value} <> 0 AND {_thousandths(value)} % {round(float(low) / SMALLEST_STEP)} = 0)"
        if test == BETWEEN:
            return f"({value} >= {low} {'AND' if float(low) <= float(high) else 'OR'} {value} <= {high})"
        return f"{value} {SIGNS[test]} {low}"

    def _text_test(self, condition: Condition, value: str) -> str:
        """Databases fold case in different ways, so a spelling that fits only beyond ASCII is listed as it is."""
        key, fits, contains = condition.field, text_test(condition), "contain" in condition.test
        if key == "weekday":
            return f"{value} IN ({', '.join(str(at) for at, day in enumerate(WEEKDAYS) if fits(day))})"
        wanted = list(dict.fromkeys(str(text).strip().lower() for text in condition.values))
        fitting = {value: [text for text in texts_of(key, self._rows) if fits(text)]}
        if key == MERCHANT:
            spellings = self._rows.names["merchant_text"]
            fitting[f"COALESCE({self._value('merchant_text')}, '')"] = [
                text for text in spellings if fits(text) or fits(cleaned_name(text))
            ]
        elif key == BIN and (longer := bin_column(self._rows.kept)):
            fitting[f"COALESCE({self._value(longer.key)}, '')"] = list(
                filter(fits, self._rows.names[longer.key])
            )

        def is_found(text: str) -> bool:
            text = text.strip(" ").translate(_ASCII_LOWER)
            return any(part in text and part.isascii() for part in wanted) if contains else text in wanted

        tests = []
        for column, texts in fitting.items():
            folded = f"LOWER(TRIM({column}))"
            if contains:
                tests += [f"STR_POSITION({folded}, {self.literal(part)}) > 0" for part in wanted]
            else:
                tests.append(f"{folded} IN ({', '.join(map(self.literal, wanted))})")
            if odd := [text for text in dict.fromkeys((*texts, *as_in_csv(texts))) if not is_found(text)]:
                tests.append(f"{column} IN ({', '.join(map(self.literal, odd))})")
        return f"({' OR '.join(tests)})"

    def _count(self, rule: Rule, count: Recent) -> str:
        mark = f"mark_{len(self._marks) + 1}"
        name, keys = mark.replace("mark", "count"), [self._party(key) for key in (count.party, *count.same)]
        timed = self._timed() if count.needs_time_of_day else []
        counted = [_KINDS[rule.counted_by(count)], *timed, *map(self._condition, count.where)]
        if count.matching:
            counted += self._clauses(rule, rule.when, rule.any_of if rule.choice_counts else ())
        party, seconds = f"PARTITION BY {', '.join(keys)}", count.seconds
        if count.measure in (COUNT, TOTAL):
            weight = "1" if count.measure == COUNT else _thousandths("ABS(amount)")
            self._marks.append(f"CASE WHEN {_all(counted)} THEN {weight} ELSE 0 END AS {mark}")
            # A range takes in the whole of this second, so what arrived later in it is taken away again.
            self._measures.append(
                f"SUM({mark}) OVER ({party} ORDER BY seconds RANGE BETWEEN {seconds - 1} PRECEDING AND CURRENT ROW)"
                f" - COALESCE(SUM({mark}) OVER ({party}, seconds ORDER BY arrival"
                f" ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING), 0) AS {name}"
            )
        else:
            keys.append(self._party(count.measure))
            self._marks.append(f"CASE WHEN {_all(counted)} THEN {keys[-1]} END AS {mark}")
            # A value is in the window from the first use of a run until a window's length after its last.
            for end, gap in (
                ("opens", "seconds - LAG(seconds) OVER {}"),
                ("closes", "LEAD(seconds) OVER {} - seconds"),
            ):
                near = gap.format(f"({party}, {mark} {_ARRIVED})")
                self._runs.append(
                    f"CASE WHEN {mark} IS NULL OR {near} < {seconds} THEN 0 ELSE 1 END AS {mark}_{end}"
                )
            self._measures.append(
                f"SUM({mark}_opens) OVER ({party} {_ARRIVED} ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)"
                f" - COALESCE(SUM({mark}_closes) OVER ({party} ORDER BY seconds"
                f" RANGE BETWEEN UNBOUNDED PRECEDING AND {seconds} PRECEDING), 0) AS {name}"
            )
        limit = math.floor(round(count.over / SMALLEST_STEP, 3) if count.measure == TOTAL else count.over)
        known = [f"{key} IS NOT NULL" for key in keys]
        passed = f"{name} {'>' if count.test == MORE_THAN else '<='} {limit}"
        return f"({_all([*known, *timed, passed])})"

    def _timed(self) -> list[str]:
        """The table writes a row that has no time of day as midnight."""
        rows = self._rows
        if rows.timed.all():
            return []
        if rows.timed.any() and (rows.timed == (rows.time % DAY > 0)).all():
            return [f"seconds % {DAY} <> 0"]
        raise InexpressibleError(
            "It needs the time of day, and the table cannot tell which payments have none."
        )

    def _value(self, key: str) -> str:
        key = _COLUMN_OF.get(key, key)
        if key == "amount":
            return "ABS(amount)"
        if key == "weekday":
            return f"((seconds + {3 * DAY}) % {WEEK} - seconds % {DAY}) / {DAY}"
        if key == "hour":
            hour = f"(seconds % {DAY} - seconds % {HOUR}) / {HOUR}"
            return f"CASE WHEN {timed[0]} THEN {hour} END" if (timed := self._timed()) else hour
        column = self._rows.declared.get(key)
        name = f"column_{self._rows.kept.index(column) + 1}" if isinstance(column, columns.Kept) else key
        if key == BIN and BIN not in self._names:
            raise InexpressibleError("It goes by the BIN, which no card in this workspace has.")
        if name not in self._read:
            if isinstance(column, columns.Kept) and column.dated:
                self._read[name] = f"({_day(self._seconds('time'))} - {_day(self._seconds(key))}) / {DAY}"
            elif column is None or column.kind is columns.Kind.TEXT:
                self._read[name] = f"NULLIF(CAST({self._source(key)} AS TEXT), '')"
            else:
                self._read[name] = self._number(key)
        return name

    def _party(self, key: str) -> str:
        """As `_value`, without a link's placeholders, which name nobody."""
        if key == "amount":
            # BigQuery cannot partition by a float.
            return "CAST(ROUND(ABS(amount) * 10000) AS BIGINT)"
        value, column = self._value(key), self._rows.declared.get(key)
        if not (isinstance(column, columns.Kept) and column.placeholders):
            return value
        texts = [self._rows.names[key][code] for code in column.placeholders]
        nobody = ", ".join(map(self.literal, dict.fromkeys((*texts, *as_in_csv(texts)))))
        return f"CASE WHEN {value} NOT IN ({nobody}) THEN {value} END"

    def _source(self, key: str) -> str:
        name = self._names[key]
        alike = [each for each in self._names.values() if each.casefold() == name.casefold()]
        if len(alike) > 1 and self._dialect not in ("postgres", "snowflake"):
            raise InexpressibleError(f"This database cannot tell the columns {listed_in_words(alike)} apart.")
        return self._part(exp.Column(this=exp.to_identifier(name, quoted=True), table=exp.to_identifier("t")))

    def _number(self, key: str) -> str:
        """SQLite loads an empty cell as an empty text, and would cast that to 0."""
        cell = f"NULLIF({self._source(key)}, '')" if self._dialect == "sqlite" else self._source(key)
        return f"CAST({cell} AS {'BIGINT' if key == ARRIVAL else 'DOUBLE'})"

    def _seconds(self, key: str) -> str:
        draft = sqlglot.parse_one(_SECONDS[self._dialect].replace(":time", "moment"), self._dialect)
        moment = next(each for each in draft.find_all(exp.Column) if each.name == "moment")
        moment.replace(self._parts[self._source(key)[1:]])
        return f"CAST({self._part(draft)} AS BIGINT)"

    def _part(self, node: exp.Expr) -> str:
        self._parts[name := f"part_{len(self._parts)}"] = node
        return f":{name}"


def _filled(tree: exp.Expr, parts: dict[str, exp.Expr]) -> exp.Expr:
    return tree.transform(lambda node: parts[node.name].copy() if isinstance(node, exp.Placeholder) else node)


def _all(tests: Sequence[str]) -> str:
    return " AND ".join(tests)


def _thousandths(value: str) -> str:
    return f"CAST(ROUND({value} * 1000) AS BIGINT)"


def _day(seconds: str) -> str:
    return f"({seconds} - {seconds} % {DAY})"
