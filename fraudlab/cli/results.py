"""A table of measured results: laid out for reading in a terminal, and CSV anywhere else."""

import csv
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import click

from fraudlab.domain.money import Money
from fraudlab.evaluation.figures import EARNED, Figure


class Row(NamedTuple):
    name: str
    title: str
    values: Mapping[str, Any]


def with_plain_money(values: Mapping[str, Any]) -> dict[str, Any]:
    """Money as a number in the `currency` of the values, and in all currencies under "…_by_currency"."""
    plain = dict(values)
    for name in ("money_at_stake", "money_lost"):
        if name in values:
            money: Money | None = values[name]
            plain[name] = None if money is None else round(money.totals.get(values["currency"], 0.0), 2)
            plain[f"{name}_by_currency"] = None if money is None else dict(money.totals)
    return plain


def show_results(rows: Sequence[Row], figures: Sequence[Figure], labelled: bool) -> None:
    if not sys.stdout.isatty():
        _write_csv(rows, figures)
        return
    # Headings take two lines, which keeps a dozen columns within a wide terminal.
    columns = [["", "", *(row.title for row in rows)]] + [
        [*_title(figure, rows).partition(" ")[::2], *(figure.text(row.values[figure.name]) for row in rows)]
        for figure in figures
        if labelled or not figure.needs_labels
    ]
    widths = [max(map(len, column)) for column in columns]
    for title, *cells in zip(*columns, strict=True):
        click.echo("  ".join([title.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip())


def _title(figure: Figure, rows: Sequence[Row]) -> str:
    return (
        f"{figure.title} {rows[0].values['reporting_currency']}".strip() if figure in EARNED else figure.title
    )


def _write_csv(rows: Sequence[Row], figures: Sequence[Figure]) -> None:
    several = any(row.values.get("money_at_stake", Money()).named for row in rows)
    # Released columns keep their places, so the newer sums come last.
    names = [figure.name for figure in figures if figure not in EARNED]
    names += ["currency", "all_money_lost"] if several else []
    names += [*(figure.name for figure in EARNED), "reporting_currency"] if EARNED[0] in figures else []
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["name", *names])
    for row in rows:
        lost = row.values.get("money_lost")
        values = with_plain_money(row.values) | {"all_money_lost": None if lost is None else f"{lost:.2f}"}
        table.writerow([row.name, *(values[name] for name in names)])
