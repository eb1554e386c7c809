"""Changing the lists. Each change is checked first, and goes into the audit trail."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from fraudlab.cases.editing import clean_note
from fraudlab.domain.card_names import card_name
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.lists import ListKind, period_words
from fraudlab.domain.parties import BIN, CARD, MERCHANT, party_noun
from fraudlab.store import lists as stored
from fraudlab.store.audit import record
from fraudlab.store.kept import read_kept
from fraudlab.store.lists import Listing
from fraudlab.store.workspace import Workspace
from fraudlab.system.paths import legible

CARDS_ONLY = (ListKind.LOST, ListKind.STOLEN)


def add_to_lists(workspace: Workspace, listings: Sequence[Listing], source: str = "") -> str:
    """Adds all of them or none, and says what that did. `source` names the file they came from."""
    checked = _as_stored(workspace, [_checked(each) for each in listings])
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
    period = period_words(listing.since, listing.until)
    return f"{party_noun(listing.subject)} {listing.name} is {listing.kind} from {period}{note}"


def _as_stored(workspace: Workspace, listings: list[Listing]) -> list[Listing]:
    """With each link's name read as the importer reads its column, so that the same ones are masked."""
    read, subjects = list(listings), {each.subject for each in listings}
    for subject in subjects - set(stored.listable(workspace)):
        raise FraudLabError(f"This workspace has no link called {party_noun(subject)}. Nothing was added.")
    for column in (each for each in read_kept(workspace) if each.key in subjects):
        import polars as pl

        from fraudlab.importing.kept import read_texts
        from fraudlab.importing.values.placeholders import names_nobody

        places = [place for place, each in enumerate(read) if each.subject == column.key]
        texts = read_texts(column, pl.Series([read[place].name for place in places]), ())
        if (texts.cells.is_null() | names_nobody(texts.cells)).any():
            raise FraudLabError(
                f'A placeholder such as "none" names no {party_noun(column.key)}. Nothing was added.'
            )
        for number, place in enumerate(places):
            identity = None if texts.identities is None else texts.identities[number]
            read[place] = read[place]._replace(name=texts.cells[number], identity=identity or "")
    return read


def _checked(listing: Listing) -> Listing:
    name = " ".join(listing.name.split())
    noun = party_noun(listing.subject)
    if not name:
        raise FraudLabError(f"Name the {noun} to put on the list.")
    if listing.subject == BIN and not re.fullmatch(r"[0-9]{6}|[0-9]{8}", name := name.replace(" ", "")):
        raise FraudLabError(
            f'A BIN is the first six digits of a card, or eight, and "{card_name(name).shown}" is not. '
            "Nothing was changed."
        )
    if listing.subject != CARD and listing.kind in CARDS_ONLY:
        # A link may identify a person, and has not been masked yet.
        given = (
            f'"{card_name(name).shown}" is given as a merchant'
            if listing.subject == MERCHANT
            else f"no {noun}"
        )
        raise FraudLabError(
            f"Only a card can be {listing.kind}, and {given}. "
            "List it as blocked or known fraud. Nothing was changed."
        )
    if listing.until < listing.since:
        raise FraudLabError(f"The entry for a {noun} would end before it begins. Nothing was changed.")
    return listing._replace(name=name, note=clean_note(listing.note))
