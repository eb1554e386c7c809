"""Cases that two people must judge. The first verdict stays hidden, and the case open, until the second is given."""

import hashlib

from fraudlab.cases.case import Case
from fraudlab.cases.casebook import Casebook
from fraudlab.domain.errors import FraudLabError
from fraudlab.store.team import add_review, read_policy, read_reviews
from fraudlab.store.verdicts import Ruling, Verdict
from fraudlab.store.workspace import Workspace


def needs_two_reviews(workspace: Workspace, book: Casebook, case: Case, number: int) -> bool:
    """The random share is drawn from the case's number, so every desktop finds the same cases."""
    if not workspace.shared:
        return False
    policy = read_policy(workspace)
    draw = int.from_bytes(hashlib.sha256(f"{workspace.identity} {number}".encode()).digest()[:6]) / 2**48
    large = policy.above is not None and _may_exceed(case, policy.above)
    return large or draw < policy.share or number in book.first_reviews


def _may_exceed(case: Case, limit: float) -> bool:
    """Money that has no exchange rate may be any amount, so it counts as over every limit."""
    queue = case.queue
    return bool(
        queue.spent[case.index] > limit or queue.exchange.without_rate(queue.decisions.rows, case.covered)
    )


def give_second_review(
    workspace: Workspace, first: Ruling, number: int, verdict: Verdict
) -> tuple[Verdict, str]:
    """Returns the verdict that closes the case, and why. Reviewers who differ leave it unsure, for a lead."""
    if first.user == workspace.user:
        raise FraudLabError(f"You gave case {number} its first review. Another person must give the second.")
    add_review(workspace, number, first.number, True, verdict)
    both = [each for each in read_reviews(workspace) if each.verdict == first.number]
    # Someone who undoes a second review has seen the first, so the earliest one still counts.
    earlier, later = both[:2]
    if earlier.outcome is later.outcome is verdict:
        return verdict, f", as {first.user} found in the first review"
    said = ", ".join(f"{each.user} said {each.outcome}" for each in both)
    return Verdict.UNSURE, f". The reviews differ, so a lead decides: {said}"


def review_words(book: Casebook, number: int) -> str:
    """What to tell someone who has just judged a case that needs two reviews, or "" for any other case."""
    if number not in book.first_reviews:
        return ""
    if number in book.closing:
        return f"{book.closing[number].summary}."
    return f"Your review of case {number} is recorded. The case stays open for a colleague's second review."
