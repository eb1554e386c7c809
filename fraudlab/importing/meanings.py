"""What a value of a status or type column can say about its row."""

from enum import StrEnum


class Meaning(StrEnum):
    """Where two columns of a row disagree, the meaning that stands earlier here counts."""

    IGNORE = "ignore"
    WON = "won"
    LOST = "lost"
    INQUIRY = "inquiry"
    CHARGEBACK = "chargeback"
    FRAUD_NOTICE = "fraud notice"
    VOIDED = "voided"
    DECLINED = "declined"
    REFUND = "refund"
    AUTHORISED = "authorised"
    PENDING = "pending"
    RECEIVED = "received"
    SETTLED = "settled"
    PAID = "paid"
    NOTHING = "nothing"


EVENTS = (Meaning.WON, Meaning.LOST, Meaning.INQUIRY, Meaning.CHARGEBACK, Meaning.FRAUD_NOTICE)
STAGES = {
    Meaning.RECEIVED: 0,
    Meaning.PENDING: 1,
    Meaning.AUTHORISED: 1,
    Meaning.DECLINED: 1,
    Meaning.PAID: 2,
    Meaning.SETTLED: 2,
    Meaning.VOIDED: 3,
}
"""The steps of a payment, each with its place in their order."""

IN_WORDS = {
    Meaning.PAID: "a payment that went through",
    Meaning.DECLINED: "a declined attempt",
    Meaning.RECEIVED: "an attempt, not yet answered",
    Meaning.AUTHORISED: "authorised",
    Meaning.PENDING: "pending",
    Meaning.SETTLED: "captured or settled",
    Meaning.VOIDED: "voided",
    Meaning.REFUND: "a refund",
    Meaning.FRAUD_NOTICE: "a fraud notice",
    Meaning.INQUIRY: "an inquiry",
    Meaning.CHARGEBACK: "a chargeback",
    Meaning.WON: "a dispute won",
    Meaning.LOST: "a dispute lost",
    Meaning.IGNORE: "no payment: set aside",
    Meaning.NOTHING: "says nothing",
}
