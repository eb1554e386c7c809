from fraudlab.domain.lists import Entry, ListKind, listed
from fraudlab.domain.transactions import Transactions

ROWS = Transactions.build(
    card=list("aaabb"), time=[1, 5, 9, 5, 9], merchant=["Inn", "Inn", None, "Bar", "Inn"]
)


def test_a_card_is_listed_from_its_earliest_entry_on_the_lists_asked_for():
    lists = (
        Entry(ListKind.STOLEN, "card", 0, 9),
        Entry(ListKind.LOST, "card", 0, 5),
        Entry(ListKind.TRUSTED, "card", 1, 0),
    )
    assert listed(lists, [ListKind.LOST, ListKind.STOLEN], "card", ROWS).tolist() == [0, 1, 1, 0, 0]
    assert not listed(lists, [ListKind.LOST], "merchant", ROWS).any()


def test_a_row_without_a_merchant_is_on_no_merchants_list():
    lists = (Entry(ListKind.BLOCKED, "merchant", 0, 0),)
    assert listed(lists, [ListKind.BLOCKED], "merchant", ROWS).tolist() == [1, 1, 0, 0, 1]
