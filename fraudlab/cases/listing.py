"""Changing the lists. Each change is checked first, and goes into the audit trail."""

from collections import Counter
from collections.abc import Collection, Sequence

from fraudlab.cases.verdicts import clean_note
from fraudlab.domain.card_names import card_name
from fraudlab.domain.clock import date_words
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.lists import ListKind
from fraudlab.store import lists as stored
from fraudlab.store.audit import record
from fraudlab.store.lists import Listing
from fraudlab.store.workspace import Workspace
from fraudlab.system.paths import legible

CARDS_ONLY = (ListKind.LOST, ListKind.STOLEN)


def add_to_lists(workspace: Workspace, listings: Sequence[Listing], source: str = "") -> str:
    """Adds all of them or none, and says what that did. `source` names the file they came from."""
    checked = [_checked(each) for each in listings]
    with workspace.write():
        before = {each.number: each for each in stored.read_listings(workspace)}
        stored.add_listings(workspace, checked)
        changed = [each for each in stored.read_listings(workspace) if each != before.get(each.number)]
        for each in changed:
            verb = "Changed to" if each.number in before else "Added"
            record(
                workspace,
                "list",
                f"{verb}: {listing_words(each)}" + (f" (from {legible(source)})" if source else ""),
            )
    new = [each for each in changed if each.number not in before]
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in Counter(each.kind for each in new).items())
    said = f"Added {kinds or 'nothing'}."
    if repeated := len(checked) - len(new):
        said += f" Already listed: {repeated:,}, where the earlier date holds."
    if unmet := sum(not each.codes for each in new):
        said += f" Not in the transactions so far: {unmet:,}, which will match when imported."
    return said


def change_listing(workspace: Workspace, listing: Listing) -> str:
    """Gives the entry of that number another list, date or note."""
    listing = _checked(listing)
    with workspace.write():
        for old in stored.read_listings(workspace):
            if old.number == listing.number and old != listing:
                stored.update_listing(workspace, listing)
                record(workspace, "list", f"Changed: {listing_words(old)}. Now: {listing_words(listing)}")
    return f"Now {listing_words(listing)}."


def remove_from_lists(workspace: Workspace, numbers: Collection[int]) -> str:
    with workspace.write():
        for each in stored.read_listings(workspace):
            if each.number in numbers:
                record(workspace, "list", f"Removed: {listing_words(each)}")
        stored.delete_listings(workspace, numbers)
    return f"Removed {len(numbers):,}."


def listing_words(listing: Listing) -> str:
    note = f" ({listing.note})" if listing.note else ""
    return f"{listing.subject} {listing.name} is {listing.kind} from {date_words(listing.since)}{note}"


def _checked(listing: Listing) -> Listing:
    name = " ".join(listing.name.split())
    if not name:
        raise FraudLabError(f"Name the {listing.subject} to put on the list.")
    if listing.subject == "merchant" and listing.kind in CARDS_ONLY:
        raise FraudLabError(
            f'Only a card can be {listing.kind}, and "{card_name(name).shown}" is given as a merchant. '
            "List it as blocked or known fraud. Nothing was changed."
        )
    return listing._replace(name=name, note=clean_note(listing.note))
