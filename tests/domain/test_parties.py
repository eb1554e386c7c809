import pytest

from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.parties import party_kinds, party_noun
from fraudlab.domain.transactions import Transactions


def test_the_parties_are_the_card_the_merchant_the_bin_and_each_link():
    rows = Transactions.build(
        time=[1, 2, 3],
        card=["411111******1111", "411111******2222", "************3333"],
        merchant="Inn",
        kept={Kept("device_id", Role.LINK, (1,)): ["d1", "none", "d1"], Kept("memo", Role.DETAIL): "Hello"},
    )
    named = {kind.noun: [kind.names[c] if c >= 0 else None for c in kind.codes] for kind in party_kinds(rows)}
    assert list(named) == ["card", "merchant", "BIN", "device"]
    assert named["BIN"] == ["411111", "411111", None]
    assert named["device"] == ["d1", None, "d1"]


@pytest.mark.parametrize(
    ("column", "noun"),
    [("user_id", "user"), ("ipAddress", "IP address"), ("ID", "id"), ("Terminal No.", "terminal")],
)
def test_a_link_is_called_after_its_column(column, noun):
    assert party_noun(Kept(column, Role.LINK).key) == noun
