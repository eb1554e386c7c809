"""How values read on screen, the same in every panel."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fraudlab.cases.queue import Status
from fraudlab.detectors.contract import Decision
from fraudlab.domain.clock import date_words, time_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.money import money_words, most_used_first
from fraudlab.domain.transactions import Transactions
from fraudlab.gui.widgets import theme
from fraudlab.gui.widgets.cells import Cell, TableField

RISK_HELP = (
    "From 0 to 100. The balanced preset alerts from about 50. Scripts and their tables give it from 0 to 1."
)
OVERLAP = "The causes overlap, so they do not add up to the risk."
MARKS = {
    Status.OPEN: "",
    Status.SNOOZED: "z",
    Status.UNSURE: "?",
    Status.FRAUD: "✗",
    Status.GENUINE: "✓",
    Status.WITHDRAWN: "–",
}


def status_colour(status: Status) -> str:
    c = theme.colours()
    return dict(zip(Status, (c.accent, c.faint, c.warning, c.alert, c.good, c.faint), strict=True))[status]


def when(rows: Transactions, position: int) -> str:
    return time_words(rows.time[position], rows.timed[position])


def short_day(time: int) -> str:
    """17 Oct 24"""
    day, month, year = date_words(time).split()[1:]
    return f"{day} {month} {year[2:]}"


def short_name(name: str) -> str:
    """A masked number by its last digits, for where no more fits."""
    return re.sub(r"^\d*\*\*+", "••", name)


def money(rows: Transactions, position: int) -> str:
    """With its currency, if the workspace has more than one."""
    currency = rows.name("currency", position) if len(rows.names["currency"]) > 1 else ""
    return f"{rows.amount[position]:,.2f} {currency}".rstrip()


def with_currency(fields: Sequence[TableField], rows: Transactions) -> list[TableField]:
    """The heading "Amount" names the currency, where its cells of `money` do not."""
    if len(currencies := rows.names["currency"]) != 1:
        return list(fields)
    return [replace(each, unit=currencies[0]) if each.title == "Amount" else each for each in fields]


def money_in_full(rows: Transactions, position: int) -> str:
    """With its currency wherever that is known, for a sentence or a heading."""
    return money_words(rows.amount[position], rows.name("currency", position), ",.2f")


def card_money(card: Transactions, amount: float) -> str:
    """A total of one card's payments, which is in the currency that it uses most."""
    code = most_used_first(card.currency)[0] if len(card) else -1
    return money_words(amount, card.names["currency"][code] if code >= 0 else "", ",.2f")


def decision_colour(decision: int) -> str:
    colours = theme.colours()
    return (colours.faint, colours.warning, colours.alert)[Decision(decision)]


def merchant_words(rows: Transactions, position: int) -> str:
    """The category stands in where the file names no merchant."""
    return rows.name("merchant", position) or rows.name("category", position)


def without_options(message: str) -> str:
    """Without the hints in brackets that are meant for the command line."""
    return re.sub(r" \((--[a-z]|`fraudlab )[^()]*\)", "", message)


def refusal_words(error: Exception) -> str:
    """For showing in place. A fault is no refusal, and goes on to the window's error dialog."""
    if not isinstance(error, FraudLabError):
        raise error
    return str(error)


def label_cell(payment: Transactions, now: int, hidden: bool) -> Cell:
    """For one row: its label as known `now`. A verdict has its mark."""
    colours = theme.colours()
    if payment.row[0] < 0:
        return Cell("injected", colours.injected, True)
    if hidden or (label := payment.labels_known_by(now)[0]) < 0:
        return Cell("")
    status = Status.FRAUD if label else Status.GENUINE
    if payment.verdict_at[0] <= now:
        return Cell(f"{MARKS[status]} {status.word}", status_colour(status), bool(label))
    return Cell(status.word, colours.alert if label else colours.faint, bool(label))
