"""Who works on which case: taking the next one, and assigning."""

from collections.abc import Iterable

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import Casebook, read_casebook
from fraudlab.cases.editing import numbered, write_note
from fraudlab.cases.queue import Queue, Status
from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.clock import date_words, end_of_day
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.transactions import Array
from fraudlab.store import cases as stored
from fraudlab.store.audit import record
from fraudlab.store.claims import add_claim, end_claim
from fraudlab.store.rights import Role
from fraudlab.store.team import read_members
from fraudlab.store.workspace import Workspace

LONGEST_NAME = 63


def take_next(workspace: Workspace, queue: Queue, order: Array, leaving: int | None = None) -> int | None:
    """Claims the first free case among these indexes of the queue, and returns its number.

    The user's own assigned cases come first. `leaving` is a case that the user holds, and gives back for the new one.
    """
    workspace.require(Role.ANALYST, "take a case")
    numbers = queue.cases.number[order[queue.cases.status[order] == Status.OPEN]].tolist()
    with workspace.write():
        book = read_casebook(workspace, queue.book)
        for number in _free(book, numbers, workspace.user, own_first=leaving is None):
            if add_claim(workspace, number):
                stored.add_history(workspace, number, "taken", f"{workspace.user} is working on it.")
                if leaving:
                    end_claim(workspace, leaving)
                return number
    return None


def assign(workspace: Workspace, case: Case, user: str, due: int | None = None, note: str = "") -> str:
    """Gives the case to `user`, or with "" to nobody, and returns what was done. `due` is a time on the last day."""
    workspace.require(Role.ANALYST, "assign a case")
    user, due = scrub(user.strip()), None if due is None else end_of_day(due)
    with workspace.write():
        _require_worker(workspace, user)
        (number,) = numbered(workspace, [case])
        book = read_casebook(workspace, case.queue.book)
        owner = book.owner(number)
        if owner not in ("", user, workspace.user):
            workspace.require(Role.LEAD, f"take case {number} from {owner}")
        if book.claims.get(number, user) != user:
            end_claim(workspace, number, book.claims[number])
        words = f"to {user or 'nobody'}" + ("" if due is None else f", due on {date_words(due)}")
        stored.change_case(workspace, number, assignee=user, due=due, touched=1)
        stored.add_history(workspace, number, "assigned", words)
        record(workspace, "case", f"Assigned case {number} {words}")
        if note.strip():
            write_note(workspace, case, note, number)
    return f"Case {number} is assigned {words}."


def owner_words(book: Casebook, number: int, now: int) -> list[str]:
    """Short phrases on who has an open case, and by when."""
    if (case := book.cases.get(number)) is None or number in book.closing:
        return []
    words = [f"with {book.claims[number]}"] if number in book.claims else []
    words += [f"for {case.assignee}"] if case.assignee not in ("", book.claims.get(number)) else []
    words += ["awaits a second review"] if number in book.first_reviews else []
    if case.due is not None:
        words.append(
            f"{'overdue since' if case.due < now else 'due'} {' '.join(date_words(case.due).split()[1:3])}"
        )
    return words


def _free(book: Casebook, numbers: Iterable[int], user: str, own_first: bool) -> list[int]:
    reviewed = {number for number, ruling in book.first_reviews.items() if ruling.user == user}
    gone = reviewed | book.closing.keys() | book.claims.keys()
    standing = (n for n in numbers if n in book.cases and n not in gone and not book.cases[n].withdrawn)
    free = [n for n in standing if book.cases[n].assignee in ("", user)]
    return sorted(free, key=lambda number: own_first and not book.cases[number].assignee)


def _require_worker(workspace: Workspace, user: str) -> None:
    workers = [name for name, role in read_members(workspace).items() if role >= Role.ANALYST]
    if workspace.shared and user not in ("", *workers):
        raise FraudLabError(
            f'"{user}" is no analyst or lead of this team. Choose one of {", ".join(workers)}.'
        )
    if len(user) > LONGEST_NAME or not user.isprintable():
        raise FraudLabError(f"Give the owner a name of up to {LONGEST_NAME} characters, in one line.")
