"""A table of measured results: laid out for reading in a terminal, and CSV anywhere else."""

import csv
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import click

from fraudlab.evaluation.figures import Figure


class Row(NamedTuple):
    name: str
    title: str
    values: Mapping[str, Any]


def show_results(rows: Sequence[Row], figures: Sequence[Figure], labelled: bool) -> None:
    if not sys.stdout.isatty():
        table = csv.writer(sys.stdout, lineterminator="\n")
        table.writerow(["name", *(figure.name for figure in figures)])
        table.writerows([row.name, *(row.values[figure.name] for figure in figures)] for row in rows)
        return
    # Headings take two lines, which keeps a dozen columns within a wide terminal.
    columns = [["", "", *(row.title for row in rows)]] + [
        [*figure.title.partition(" ")[::2], *(figure.text(row.values[figure.name]) for row in rows)]
        for figure in figures
        if labelled or not figure.needs_labels
    ]
    widths = [max(map(len, column)) for column in columns]
    for title, *cells in zip(*columns, strict=True):
        click.echo("  ".join([title.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip())
