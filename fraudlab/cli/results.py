"""A table of measured results: laid out for reading in a terminal, and CSV anywhere else."""

import csv
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fraudlab.cli.terminal import print_columns
from fraudlab.domain.money import Money
from fraudlab.evaluation.figures import EARNED, Figure
from fraudlab.importing.values.currencies import decimals_in

_DECIMALS = 6
"""In the CSV, of every figure that is neither a count nor money. The JSON is not rounded so."""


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
            currency = values["currency"]
            plain[name] = (
                None if money is None else round(money.totals.get(currency, 0.0), decimals_in(currency))
            )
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
    print_columns(columns)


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
        table.writerow([row.name, *(_cell(name, row.values) for name in names)])


def _cell(name: str, values: Mapping[str, Any]) -> object:
    value = values[name.removeprefix("all_")]
    if value is None:
        return None
    if name == "all_money_lost":
        totals = (f"{_amount(total, each)} {each}".rstrip() for each, total in value.totals.items())
        return " + ".join(totals) or _amount(0, values["currency"])
    if name == "money_lost":
        return _amount(value.totals.get(values["currency"], 0), values["currency"])
    if any(name == figure.name for figure in EARNED):
        return _amount(value, values["reporting_currency"])
    return np.format_float_positional(value, _DECIMALS, trim="0") if isinstance(value, float) else value


def _amount(amount: float, currency: str) -> str:
    return f"{amount:z.{decimals_in(currency)}f}"
