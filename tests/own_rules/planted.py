"""A month of a shop's payments in which the fraud is exactly what two known rules hit."""

import csv
from functools import cache

import numpy as np

from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.domain.clock import DAY, iso, to_time
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Transactions
from tests.workspaces import fraudlab

START, LAST_SEARCHED = to_time("2024-01-01"), to_time("2024-01-23")
USER, MODE = Kept("user_id", Role.LINK), Kept("entry_mode", Role.TRAIT)
MANY_CARDS = Rule("Many cards", recent=(Recent("card", 2, 7, "days", False, USER.key),))
KEYED = Rule("Keyed", when=(Condition("amount", "is over", (300,)), Condition(MODE.key, "is", ("keyed",))))


@cache
def planted():
    """Honest users pay often with one card or two. A thief pays with a new card each day, for five days."""
    random, payments = np.random.default_rng(0), []
    for user in range(200):
        for _ in range(8):
            amount, mode = round(random.uniform(5, 500), 2), random.choice(["chip", "keyed"], p=[0.85, 0.15])
            card = f"c{user}-{random.integers(2)}"
            payments.append(
                (random.uniform(0, 30), card, f"u{user}", amount, mode, amount > 300 and mode == "keyed")
            )
    for thief in range(25):
        for day in range(5):
            amount = round(random.uniform(5, 500), 2)
            payments.append((thief + 1.1 * day, f"t{thief}-{day}", f"t{thief}", amount, "chip", day > 1))
    day, card, user, amount, mode, fraud = zip(*payments, strict=True)
    time = START + (np.array(day) * DAY).astype(int)
    return Transactions.build(time=time, card=card, amount=amount, fraud=fraud, kept={USER: user, MODE: mode})


def planted_workspace(folder):
    """Trained through `LAST_SEARCHED`, without the labels."""
    rows, path = planted(), folder / "shop.fraudlab"
    with (folder / "shop.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "amount", "fraud", "card", USER.name, MODE.name])
        for at in np.argsort(rows.time):
            texts = (rows.name(key, at) for key in ("card", USER.key, MODE.key))
            writer.writerow([iso(int(rows.time[at])), rows.amount[at], rows.fraud[at], *texts])
    fraudlab("import", path, folder / "shop.csv")
    fraudlab("train", path, "--until", "2024-01-23", "--no-labels", "--jobs", 1)
    return path
