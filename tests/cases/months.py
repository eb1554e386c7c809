"""A small issuer's days, with fraud and honest payments that look alike, and an analyst who knows which is which."""

import csv

import numpy as np

from fraudlab import import_files
from fraudlab.cases.case import Case
from fraudlab.cases.queue import Status
from fraudlab.cases.updating import read_queue
from fraudlab.cases.verdicts import give_verdict
from fraudlab.domain.clock import DAY, HOUR, iso, to_time
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace

FIRST_DAY = to_time("2023-01-01")
SHOPS = {"Grocer": "food", "Baker": "food", "Garage": "fuel", "Chemist": "health"}


class Issuer:
    """Each card pays about once a day. Large payments for travel are honest, and those for gift cards are not."""

    def __init__(self, folder, cards, large_a_day):
        self.folder, self.path = folder, folder / "issuer.fraudlab"
        self._cards, self._large_a_day = cards, large_a_day

    def payments(self, day):
        random = np.random.default_rng(day)
        shops = [(name, SHOPS[name], 3) for name in random.choice(list(SHOPS), self._cards)]
        for kind, size in (("travel", 6.2), ("gift cards", 5.8)) * self._large_a_day:
            shops.append((f"{kind.title()} {'ABCDEFGH'[random.integers(8)]}", kind, size))
        for number, (merchant, category, size) in enumerate(shops):
            time = FIRST_DAY + day * DAY + int(random.integers(8 * HOUR, 21 * HOUR))
            card, amount = random.integers(self._cards), round(random.lognormal(size, 0.3), 2)
            yield f"T{day}-{number}", f"Card {card}", iso(time), amount, merchant, category

    def add(self, name, header, lines):
        with (self.folder / name).open("w", newline="") as file:
            csv.writer(file).writerows([header.split(), *lines])
        return "\n".join(import_files(self.path, self.folder / name))

    def add_days(self, first, stop):
        lines = [line for day in range(first, stop) for line in self.payments(day)]
        return self.add(f"days-{first}.csv", "id card time amount merchant category", lines)

    def frauds_of(self, day):
        return [line[0] for line in self.payments(day) if line[-1] == "gift cards"]

    def queue(self):
        with Workspace.open(self.path) as workspace:
            return read_queue(workspace)

    def judge(self, cases):
        with Workspace.open(self.path) as workspace:
            for case in cases:
                fraud = is_fraud(case.queue.decisions.rows)[case.suspected].any()
                give_verdict(workspace, [case], Verdict.FRAUD if fraud else Verdict.GENUINE)


def is_fraud(rows):
    return rows.category == list(rows.names["category"]).index("gift cards")


def every_case(queue):
    return [Case(queue, index) for index in range(len(queue))]


def open_cases(queue):
    return [case for case in every_case(queue) if case.status is Status.OPEN]
