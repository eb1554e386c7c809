"""A small trained workspace in which the alerts are known: a payment alerts if and only if its PIN failed."""

import csv
from datetime import date, timedelta

from fraudlab.cases.case import Case
from fraudlab.cases.filters import Filter, choose
from fraudlab.cases.updating import read_queue, update_cases
from fraudlab.domain.clock import iso, to_time
from fraudlab.engine.presets import Choice
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.training import TrainingOptions
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.importing.imports import import_files
from fraudlab.workflows.saved import save_choice
from fraudlab.workflows.training import train_workspace

ANN, BOB = "4111111111111111", "5555555555554444"
SHOWN = {ANN: "411111******1111", BOB: "555555******4444"}
FAILED = [
    (ANN, "2023-03-06 09:00:00", 500, "Jeweller"),
    (ANN, "2023-03-08 21:00:00", 300, "Casino"),
    (ANN, "2023-03-20 10:00:00", 40, "Kiosk"),
    (BOB, "2023-03-07 15:00:00", 900, "Airline"),
]
QUIET = {
    check.switch.key: name in ("rule_authentication", "rule_blocked", "rule_known_fraud")
    for name, check in CHECKS.items()
}


def write_payments(path, failed, usual=()):
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["card", "time", "amount", "merchant", "authenticated"])
        writer.writerows([*((*row, 1) for row in usual), *((*row, 0) for row in failed)])
    return path


def make_workspace(folder, failed=FAILED):
    """Each card also pays 20 to 24 at the grocer's every noon from November 2022 through March 2023."""
    days = [date(2022, 11, 1) + timedelta(n) for n in range(151)]
    usual = [(card, f"{day} 12:00:00", 20 + day.day % 5, "Grocer") for card in SHOWN for day in days]
    return _trained_quietly(folder / "desk.fraudlab", write_payments(folder / "payments.csv", failed, usual))


def linked_workspace(folder, grocers, days, odd):
    """Each card pays 20 to 24 at its grocer's every noon from 20 February 2023, with a phone of its own.

    An odd payment has a card, a time, an amount, a merchant, a device, 0 if its PIN failed, and perhaps a label.
    """
    width = len(odd[0])
    header = "card", "time", "amount", "merchant", "device_id", "authenticated", "fraud"
    usual = [
        (card, f"{day} 12:00:00", 20 + day.day % 5, grocer, f"{card}-phone", 1, 0)
        for card, grocer in grocers.items()
        for day in (date(2023, 2, 20) + timedelta(n) for n in range(days))
    ]
    with (folder / "payments.csv").open("w", newline="") as file:
        csv.writer(file).writerows(line[:width] for line in (header, *usual, *odd))
    return _trained_quietly(folder / "linked.fraudlab", folder / "payments.csv")


def _trained_quietly(path, file):
    import_files(path, [file])
    retrain(path)
    with Workspace.open(path) as workspace:
        save_choice(workspace, Choice("balanced", QUIET))
        update_cases(workspace)
    return path


def retrain(path, until="2023-02-28"):
    train_workspace(path, TrainingOptions(to_time(until), jobs=1))


def cases_of(workspace, queue=None, **wanted):
    queue = read_queue(workspace) if queue is None else queue
    return [Case(queue, int(index)) for index in choose(queue, Filter(**{"order": "money", **wanted}))]


def outline(workspace, queue=None, **wanted):
    """Each case as (last digits, first day, last day, status), the most money first."""
    return [
        (case.card_name[-4:], iso(case.start)[5:10], iso(case.end)[5:10], case.status.word)
        for case in cases_of(workspace, queue, **wanted)
    ]
