"""One true ledger, and the many ways in which a bank might write it down."""

import csv
import io
from dataclasses import dataclass
from datetime import date, timedelta
from random import Random

SHOPS = (
    "Sun Bakery",
    "North Cycles",
    "Pier Cafe",
    "Oak Hardware",
    "Lake Fuel",
    "Paper Moon",
    "River Taxi",
    "Gem House",
)
PAYERS = ("Work Ltd", "Own savings", "Refund Gem House", "Payment received")
CARDS = ("400000******0101", "510000******0202")
NAMES = {
    "date": ("Transaction Date", "Datum", "Fecha operación"),
    "posted": ("Posted Date", "Buchungstag", "Fecha contable"),
    "card": ("Card No.", "Kartennummer", "Tarjeta"),
    "text": ("Description", "Buchungstext", "Concepto"),
    "amount": ("Amount", "Betrag", "Importe"),
    "out": ("Debit", "Soll", "Cargo"),
    "in": ("Credit", "Haben", "Abono"),
    "mark": ("Debit/Credit", "Soll/Haben", "Signo"),
    "balance": ("Balance", "Saldo", "Saldo"),
    "reference": ("Reference Number", "Referenz", "Referencia"),
    "currency": ("Currency", "Währung", "Divisa"),
    "kind": ("Channel", "Kanal", "Canal"),
}
SIGNS = (
    "positive",
    "negative",
    "brackets",
    "marker",
    "two columns",
    "signed columns",
    "mark",
    "balance alone",
)
MARKS = (("D", "C"), ("Af", "Bij"), ("Debit", "Credit"), ("", "CR"), ("P", "R"), ("Kiad", "Bev"))


@dataclass(frozen=True)
class Payment:
    day: date
    card: str
    merchant: str
    cents: int
    """Spending is positive."""


def true_ledger(random: Random) -> list[Payment]:
    """Mostly purchases. Its days run past the 12th, so that the file settles the order of day and month."""
    count = random.randint(8, 30)
    days = [*sorted(date(2024, 3, random.randint(2, 26)) for _ in range(count - 1)), date(2024, 3, 27)]
    back = random.sample(range(1, count), random.randint(1, count // 4))
    cards = CARDS[: random.randint(1, 2)]
    return [
        Payment(day, random.choice(cards), random.choice(PAYERS), -random.randint(500, 250_000))
        if at in back
        else Payment(day, random.choice(cards), random.choice(SHOPS), random.randint(100, 20_000))
        for at, day in enumerate(days)
    ]


class Layout:
    def __init__(self, random: Random, ledger: list[Payment]) -> None:
        self.random, self.ledger = random, ledger
        self.signs = random.choice(SIGNS)
        self.naming = random.choice(("known", "unknown", "missing"))
        self.comma, self.marks = random.random() < 0.5, random.choice(MARKS)
        self.date_format = random.choice(
            ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d")
        )
        self.newest_first, self.owed = random.random() < 0.5, random.random() < 0.3
        self.extra = random.choice(("", "", "title", "sections", "summary", "second lines"))
        money = {"two columns": ["out", "in"], "signed columns": ["out", "in"], "mark": ["amount", "mark"]}
        self.columns = ["date", "text", *money.get(self.signs, ["amount"])]
        self.columns += [
            name for name in ("posted", "reference", "currency", "kind") if random.random() < 0.4
        ]
        self.columns += ["balance"] * (self.signs == "balance alone" or random.random() < 0.5)
        self.columns += ["card"] * (len({payment.card for payment in ledger}) > 1 or random.random() < 0.3)
        random.shuffle(self.columns)
        language = random.randrange(3)
        self.names = {
            column: NAMES[column][language]
            if self.naming == "known"
            else "".join(random.sample("qxzjwvy", 5)) + "q" * at
            for at, column in enumerate(self.columns)
        }

    def __repr__(self) -> str:
        return f"{self.signs}, names {self.naming}, {self.extra}: {self.columns}"

    def written(self) -> str:
        rows, opening = [], self.random.randint(300_000, 900_000)
        balance = opening
        for number, payment in enumerate(self.ledger):
            balance += payment.cents if self.owed else -payment.cents
            rows.append([self._row(payment, balance, number)])
            if self.extra == "second lines":
                rows[-1] = [rows[-1][0] | {"text": "Ref"}, {"text": payment.merchant}]
        if self.extra == "summary" and self.signs != "balance alone":
            spent = sum(payment.cents for payment in self.ledger if payment.cents > 0)
            total = self._row(
                Payment(self.ledger[-1].day, self.ledger[-1].card, "Qwv zxj", spent), balance, 99
            )
            rows.append([total | {"balance": ""}])
        lines = [line for group in rows[:: -1 if self.newest_first else 1] for line in group]
        table = [[line.get(column, "") for column in self.columns] for line in lines]
        header = [[self.names[column] for column in self.columns]] * (self.naming != "missing")
        if self.extra == "sections" and header:
            half, order = len(table) // 2, self.random.sample(range(len(self.columns)), len(self.columns))
            table[half:] = [
                [],
                ["Page two"],
                *([row[at] for at in order] for row in (*header, *table[half:])),
            ]
        text = io.StringIO()
        title = [["Your statement"], ["Printed", "2 Apr 2024"], []] * (self.extra == "title")
        csv.writer(text, delimiter=self.random.choice(",;\t")).writerows([*title, *header, *table])
        return text.getvalue()

    def merchant(self, payment: Payment) -> str:
        return "Ref " * (self.extra == "second lines") + payment.merchant

    def _number(self, cents: int) -> str:
        return f"{cents / 100:,.2f}".translate(str.maketrans(".,", ",.") if self.comma else {})

    def _row(self, payment: Payment, balance: int, number: int) -> dict[str, str]:
        size, back = self._number(abs(payment.cents)), payment.cents < 0
        amounts = {
            "positive": self._number(payment.cents),
            "negative": self._number(-payment.cents),
            "brackets": f"({size})" if back else size,
            "marker": f"{size} CR" if back else size,
        }
        return {
            "date": f"{payment.day:{self.date_format}}",
            "posted": f"{payment.day + timedelta(self.random.randint(0, 3)):{self.date_format}}",
            "card": payment.card,
            "text": payment.merchant,
            "amount": amounts.get(self.signs, size),
            "out": "" if back else "-" * (self.signs == "signed columns") + size,
            "in": size if back else "",
            "mark": self.marks[back],
            "balance": self._number(balance),
            "reference": str(7_400_000 + 37 * number),
            "currency": "EUR",
            "kind": self.random.choice(("chip", "online", "swipe")),
        }
