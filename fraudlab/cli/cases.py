"""`fraudlab case` and `fraudlab verdict`: working on one case."""

from pathlib import Path

import click
import numpy as np

from fraudlab.cases import editing, owners, verdicts
from fraudlab.cases.case import Case
from fraudlab.cases.casebook import read_casebook
from fraudlab.cases.filters import Filter, choose
from fraudlab.cases.lookup import case_numbered, cases_on, payments_with_ids, subject_named
from fraudlab.cases.second_review import review_words
from fraudlab.cases.summary import summary
from fraudlab.cases.updating import read_queue
from fraudlab.cli.terminal import DATE, progress_bar, say, workspace_argument
from fraudlab.domain.clock import days_words, iso, now
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.words import capitalised
from fraudlab.store.cases import read_history
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace

number_argument = click.argument("number", type=click.IntRange(1, 10**12))
_word = click.argument("word", type=click.Choice([*(each.value for each in Verdict), "reopen"]))
_note = click.option("--note", help="Keep this note with the case.")
_weaker = click.option("--weaker", is_flag=True, help="Give the verdict to the case's weaker payments too.")


@click.command()
@workspace_argument
@click.argument("card")
@click.argument("day", metavar="DATE", type=DATE)
@_word
@_note
@_weaker
def verdict(workspace: Path, card: str, day: int, word: str, note: str | None, weaker: bool) -> None:
    """Give a verdict on the case that a card has on a date, or reopen it.

    For a case on several cards, CARD is any of them, or its party as the cases table names it.
    """
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        queue = read_queue(opened, progress)
        found = cases_on(queue, subject_named(opened, queue, card), day)
        # Where a closed case and an open one share the day, a verdict is meant for the open one.
        _judge(opened, min(found, key=lambda each: each.closed != (word == "reopen")), word, note, weaker)


@click.group()
def case() -> None:
    """Work on a case by its number, or open one by hand."""


@case.command("verdict")
@workspace_argument
@number_argument
@_word
@_note
@_weaker
def case_verdict(workspace: Path, number: int, word: str, note: str | None, weaker: bool) -> None:
    """Give a verdict on a case, or reopen it."""
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        _judge(opened, case_numbered(read_queue(opened, progress), number), word, note, weaker)


@case.command("next")
@workspace_argument
def next_case(workspace: Path) -> None:
    """Take the first case that nobody has, and print its number and what it is about.

    Cases that are assigned to you come first. The claim lapses after 15 minutes.
    """
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        queue = read_queue(opened, progress)
        if (number := owners.take_next(opened, queue, choose(queue, Filter()))) is None:
            raise FraudLabError("No open case is free.")
    found = case_numbered(queue, number)
    click.echo(f"{number} {found.title()}, {days_words(found.start, found.end)}\n{summary(found)}")


@case.command("assign")
@workspace_argument
@number_argument
@click.argument("user")
@click.option(
    "--due", type=DATE, metavar="DATE", help="The last day for its verdict. By default it keeps its own."
)
@_note
def assign_case(workspace: Path, number: int, user: str, due: int | None, note: str | None) -> None:
    """Give a case to someone, or with "" to nobody."""
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        found = case_numbered(read_queue(opened, progress), number)
        last_day = found.record.due if due is None and found.record else due
        say(owners.assign(opened, found, user, last_day, note or ""))


@case.command("note")
@workspace_argument
@number_argument
@click.argument("text")
def case_note(workspace: Path, number: int, text: str) -> None:
    """Write a note on a case."""
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        editing.write_note(opened, case_numbered(read_queue(opened, progress), number), text)
    say(f"The note is saved on case {number}.")


@case.command("open")
@workspace_argument
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
def open_case(workspace: Path, ids: tuple[str, ...]) -> None:
    """Open a case on the payments with these ids, and print its number."""
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        queue = read_queue(opened, progress)
        number = editing.open_by_hand(opened, queue, payments_with_ids(opened, queue.decisions.rows, ids))
    click.echo(number)


@case.command("show")
@workspace_argument
@number_argument
def show_case(workspace: Path, number: int) -> None:
    """Print a case with its reasons and its history."""
    with Workspace.open(workspace) as opened, progress_bar() as progress:
        found, history = case_numbered(read_queue(opened, progress), number), read_history(opened, number)
    lines = [f"Case {number}, {found.status.word}: {found.title()}, {days_words(found.start, found.end)}"]
    lines += (
        [capitalised(", ".join(words))]
        if (words := owners.owner_words(found.queue.book, number, now()))
        else []
    )
    lines += [summary(found), *(f"- {reason}" for reason in found.reasons), ""]
    lines += [f"{iso(each.time)}  {each.user}  {each.action}: {each.detail}" for each in history]
    click.echo("\n".join(lines))


def _judge(workspace: Workspace, found: Case, word: str, note: str | None, weaker: bool) -> None:
    also = found.weaker if weaker else found.covered[:0]
    if (
        workspace.shared
        and found.ruling
        and (found.ruling.user, found.ruling.outcome) == (workspace.user, word)
    ):
        # A script that lost the server may repeat itself.
        if note and editing.clean_note(note) not in [each.text for each in found.notes]:
            editing.write_note(workspace, found, note)
        say(f"Your verdict of {word} on case {found.number} stands already.")
        return
    with workspace.write():
        if word == "reopen":
            verdicts.reopen(workspace, found)
        else:
            verdicts.give_verdict(workspace, [found], Verdict(word), also)
        if note:
            editing.write_note(workspace, found, note)
    if workspace.shared and (
        remark := review_words(read_casebook(workspace, found.queue.book), found.number)
    ):
        say(remark)
        return
    cards = "" if found.cards == 1 else f", on {found.cards:,} cards"
    say(
        f"{word.capitalize()}: {found.title()}, {days_words(found.start, found.end)} (case {found.number}{cards})."
    )
    judged = np.union1d(found.covered, also)
    if word != "reopen" and (
        warning := verdicts.contradiction(found.queue.decisions.rows, judged, Verdict(word))
    ):
        say(f"Warning: {warning}")
