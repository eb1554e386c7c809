"""From a view in the window to a lesson's `Place`, and back."""

import numpy as np

from fraudlab.domain.clock import NEVER, time_words, to_datetime, to_time
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.card_view import CardView
from fraudlab.engine.presets import Choice
from fraudlab.engine.replay import Timeline
from fraudlab.engine.scoring import Scored
from fraudlab.teaching.injection import Injection
from fraudlab.teaching.lesson import Fraud, LessonError, Step, View
from fraudlab.teaching.scene import Scene


def place_of(
    view: CardView, payment: int | None, week: int, timeline: Timeline, injection: Injection | None
) -> View:
    rows, cursor, names = view.rows, view.cursor, view.rows.names["card"]
    time = week if payment is None else int(rows.time[payment])
    fraud = None
    if injection:
        start = to_datetime(injection.at)
        fraud = Fraud(names[injection.card], injection.scenario, start, injection.difficulty, injection.seed)
    return View(
        names[view.card],
        to_datetime(time),
        0 if payment is None else payment + 1 - int(np.searchsorted(rows.time, time)),
        to_datetime(cursor.time) if cursor.replaying else None,
        timeline.at_time(cursor.time).arrived - cursor.arrived,
        fraud,
    )


def scene_at(place: View, step: Step, choice: Choice, stored: Scored, workspace: str) -> Scene:
    def missing(what: str) -> LessonError:
        return LessonError(
            f"The lesson shows {what}, which is not in the open workspace. "
            f"It was made on {workspace or 'the demo'}: open that, or one with the same transactions."
        )

    def card_named(name: str) -> int:
        if (card := _code(stored.rows, name)) is None:
            raise missing("a card")
        return card

    card, time, injection = card_named(place.card), to_time(place.time), None
    rows = stored.of_card(card).rows
    if fraud := place.inject:
        start = to_time(fraud.at)
        injection = Injection(card_named(fraud.card), fraud.scenario, start, fraud.difficulty, fraud.seed)
        with_fraud = injection.scored(stored).rows
        rows = with_fraud if injection.card == card else rows
    then = rows.row[rows.time == time]
    if place.payment > len(then):
        raise missing(f"a payment of {time_words(time)}")
    row = int(then[place.payment - 1]) if place.payment else None
    until = to_time(place.cursor) if place.cursor else NEVER - 1
    return Scene(step, step.text, choice, injection, card, time, row, until, place.waiting)


def _code(rows: Transactions, name: str) -> int | None:
    return next((card for card in rows.cards.tolist() if rows.names["card"][card] == name), None)
