"""One true set of payments and disputes, and the files that different processors would make of it."""

import csv
import io
import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

REASONS = {
    True: ("fraudulent", "10.4", "Fraud"),
    False: ("product_not_received", "13.1", "Goods not received"),
}


@dataclass(frozen=True)
class Payment:
    key: str
    card: int
    time: datetime
    cents: int
    currency: str
    declined: bool
    disputed: datetime | None
    fraud: bool

    @property
    def amount(self):
        return self.cents if self.currency == "JPY" else self.cents / 100

    @property
    def written(self):
        return str(self.cents) if self.currency == "JPY" else f"{self.amount:.2f}"

    @property
    def number(self):
        return f"411111******{2000 + self.card}"

    @property
    def settled(self):
        return self.time + timedelta(days=2, hours=3)


def true_payments(random, count=12):
    start, found = datetime(2024, 3, 13, tzinfo=UTC), []
    for number in range(count):
        time = start + timedelta(days=2 * number, seconds=int(random.integers(86_400)))
        declined = number == 1 or random.random() < 0.15
        disputed = not declined and (number in (3, 4) or random.random() < 0.2)
        found.append(
            Payment(
                "".join(random.choice(list("ABCDEFGHJK23456789"), 12)),
                int(random.integers(4)),
                time,
                int(random.integers(500, 30_000)),
                str(random.choice(["USD", "USD", "EUR", "JPY"])),
                declined,
                time + timedelta(days=int(random.integers(20, 90))) if disputed else None,
                disputed and number != 4 and (number == 3 or random.random() < 0.5),
            )
        )
    return found


def _csv(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header.split(","), *rows])
    return text.getvalue()


def _at(time, zone="UTC", shape="%Y-%m-%d %H:%M:%S"):
    return time and time.astimezone(ZoneInfo(zone)).strftime(shape)


def _disputes(payments):
    return [each for each in payments if each.disputed]


def _steps(each, words=("Received", "Authorised", "Refused", "Settled", "Chargeback")):
    yield words[0], each.time
    yield words[2 if each.declined else 1], each.time + timedelta(seconds=bool(words[0]))
    if not each.declined:
        yield words[3], each.settled
    if each.disputed:
        yield words[4], each.disputed


def stripe_api(payments):
    charges = [
        {
            "id": f"ch_{p.key}",
            "amount": p.cents,
            "currency": p.currency.lower(),
            "created": int(p.time.timestamp()),
        }
        | {
            "status": "failed" if p.declined else "succeeded",
            "paid": not p.declined,
            "disputed": bool(p.disputed),
        }
        | {
            "payment_method_details": {"card": {"fingerprint": f"Fp{p.card}kLm"}},
            "refunds": {"url": "/v1/refunds"},
        }
        for p in payments
    ]
    disputes = [
        {"id": f"dp_{p.key}", "charge": f"ch_{p.key}", "amount": p.cents, "currency": p.currency.lower()}
        | {"created": int(p.disputed.timestamp()), "reason": REASONS[p.fraud][0], "status": "needs_response"}
        for p in _disputes(payments)
    ]
    return [json.dumps({"object": "list", "data": each}, indent=1) for each in (charges, disputes)]


def stripe_dashboard(payments):
    header = "id,Created date (UTC),Amount,Currency,Status,Card Fingerprint,"
    header += "Dispute Status,Dispute Reason,Dispute Date (UTC)"
    rows = (
        (f"ch_{p.key}", _at(p.time), p.written, p.currency.lower(), "Failed" if p.declined else "Paid", f"Fp{p.card}k",
         p.disputed and "under_review", p.disputed and REASONS[p.fraud][0], _at(p.disputed))
        for p in payments
    )  # fmt: skip
    return [_csv(header, rows)]


def adyen(payments):
    """A report for each half of the rows, so that stages are cut apart, and one of disputes."""
    zone = "Europe/Amsterdam"
    rows = sorted(
        (time, "Shop", p.key, _at(time, zone), _at(time, zone, "%Z"), p.currency, p.written, step, p.number)
        for p in payments
        for step, time in _steps(p)
    )
    header = "Merchant Account,Psp Reference,Booking Date,TimeZone,Main Currency,Main Amount,Record Type,Card Number"
    halves = (rows[: len(rows) // 2], rows[len(rows) // 2 :])
    disputes = (
        (p.key, _at(p.disputed, zone), _at(p.disputed, zone, "%Z"), p.currency, p.written, step, f"D{p.key}",
         *REASONS[p.fraud][1:])
        for p in _disputes(payments)
        for step in ("NotificationOfChargeback", "Chargeback")
    )  # fmt: skip
    names = (
        "Record Date,Record Date TimeZone,Dispute Currency,Dispute Amount,Record Type,Dispute PSP Reference"
    )
    return [
        *(_csv(header, (row[1:] for row in half)) for half in halves),
        _csv(f"Psp Reference,{names},CB Reason Code,Dispute Reason", disputes),
    ]


def braintree(payments):
    header = "Transaction ID,Transaction Type,Transaction Status,Created Datetime,Created Timezone,Currency ISO Code"
    rows = (
        (p.key, "sale", "processor_declined" if p.declined else "settled",
         _at(p.time, "America/Chicago", "%m/%d/%Y %H:%M:%S"), _at(p.time, "America/Chicago", "%Z"), p.currency,
         p.written, None if p.declined else p.written, p.number)
        for p in payments
    )  # fmt: skip
    disputes = (
        (f"d{p.key}", p.key, "chargeback", "fraud" if p.fraud else "not_recognized", _at(p.disputed, shape="%m/%d/%Y"),
         "open")
        for p in _disputes(payments)
    )  # fmt: skip
    return [
        _csv(f"{header},Amount Authorized,Amount Submitted For Settlement,Credit Card Number", rows),
        _csv("Dispute ID,Transaction ID,Kind,Reason,Received Date,Status", disputes),
    ]


def iso_log(payments):
    numbers = {"USD": 840, "EUR": 978, "JPY": 392}
    rows = (
        (_at(p.time) + "Z", kind, p.number, "000000", f"{p.cents:012}", p.key, code, numbers[p.currency])
        for p in payments
        for kind, code in (("0100", ""), ("0110", "51" if p.declined else "00"))
    )
    reports = ((p.key, _at(p.disputed), REASONS[p.fraud][1]) for p in _disputes(payments))
    return [
        _csv("logged_at,MTI,DE2,DE3,DE4,DE37,DE39,DE49", rows),
        _csv("rrn,chargeback_date,reason_code", reports),
    ]


def unknown_gateway(payments):
    """Stages and disputes in one file, under names that no layout has."""
    rows = (
        (p.key, p.number, _at(time, "Asia/Kolkata", "%Y-%m-%dT%H:%M:%S%z"), step, p.written, p.currency,
         REASONS[p.fraud][2] if step == "chargeback" else None)
        for p in payments
        for step, time in _steps(p, ("", "authorization", "declined", "capture", "chargeback"))
        if step
    )  # fmt: skip
    return [_csv("payment_id,card_number,timestamp,event_type,amount,currency,reason", rows)]


def unknown_issuer(payments):
    """A clearing has an id of its own and names its authorisation, and a dispute names the clearing."""
    header = "transaction_id,original_transaction_id,card_id,timestamp,type,amount,currency,response_code"
    asked = ((p.key, None, f"c-{p.card}", _at(p.time) + "Z", "AUTHORIZATION", p.written, p.currency,
              "05" if p.declined else "00") for p in payments)  # fmt: skip
    cleared = ((f"C{p.key}", p.key, f"c-{p.card}", _at(p.settled) + "Z", "CLEARING", p.written, p.currency, "00")
               for p in payments if not p.declined)  # fmt: skip
    reports = ((f"C{p.key}", _at(p.disputed), REASONS[p.fraud][1]) for p in _disputes(payments))
    return [
        _csv(header, asked),
        _csv(header, cleared),
        _csv("transaction_id,chargeback_date,reason_code", reports),
    ]


def unknown_shop(payments):
    """A row for each item, in minor units that nothing declares, and disputes by the order's number."""
    rows = (
        (f"ORD-{p.key}", f"cust-{p.card}", int(p.time.timestamp()), item, cents, p.currency,
         "failed" if p.declined else "paid")
        for p in payments
        for item, cents in (("Lamp", 400), ("Shade", p.cents - 400))
    )  # fmt: skip
    reports = (
        (f"K{n}", f"ORD-{p.key}", _at(p.disputed), REASONS[p.fraud][2])
        for n, p in enumerate(_disputes(payments))
    )
    return [
        _csv("order_id,customer_id,created_at,product,amount,currency,payment_status", rows),
        _csv("case_id,order_id,dispute_date,dispute_reason", reports),
    ]


STYLES = (
    stripe_api,
    stripe_dashboard,
    adyen,
    braintree,
    iso_log,
    unknown_gateway,
    unknown_issuer,
    unknown_shop,
)
