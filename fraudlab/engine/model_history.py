"""Training again, and reviewing every row, by keeping more than one model: each judges what it did not see."""

from dataclasses import replace

from fraudlab.domain.batches import time_quantile
from fraudlab.domain.clock import DAY, end_of_day, start_of_day
from fraudlab.domain.settings import Settings
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.model import Model
from fraudlab.engine.profiles import fit_profiles
from fraudlab.engine.training import CacheFor, TrainingOptions, train
from fraudlab.risk.model import RiskModel
from fraudlab.system.progress import Progress, silent

KEPT_FOR = 90 * DAY
"""A stretch stays under review for at least so long, since its chargebacks are still coming in."""
_HANDOVERS = (0.15, 0.3, 0.5, 0.75)
"""Where every row is under review, a model learns from the labels after each of these shares of the rows."""
_OPENING = "Risk without labels: every transaction is under review, so none could teach a model first."


def succeeding(previous: Model, model: Model) -> Model:
    """`model`, with the previous ones for the rows that they have judged so far."""
    kept = [each for each in previous.trainings if each.learned_until < model.learned_until]
    return replace(model, earlier=[replace(each, earlier=()) for each in kept])


def reviewing_all(
    model: Model,
    rows: Transactions,
    settings: Settings,
    progress: Progress = silent,
    cache_for: CacheFor | None = None,
) -> Model:
    """`model`, with an opening one for the rows that it has learned from.

    The opening model takes only its scale and thresholds from the rows that it judges, and sees none of their labels.
    Where there are labels to learn from, it hands over to models that were trained part of the way through.
    """
    if model.reviews_all:
        return model
    earlier = model.earlier or _along_the_way(model, rows, settings, cache_for)
    unlabelled = model
    if RiskModel.read(model.learned).ensemble:
        options = TrainingOptions([*earlier, model][0].learned_until, use_labels=False, jobs=1)
        unlabelled = train(rows, options, settings, progress, with_profiles=False)
    opening = replace(
        unlabelled,
        token=f"before {model.token}",
        learned_until=[*earlier, model][0].learned_until,
        profiles=fit_profiles(rows[:0], 0, settings)[0],
        training_rows=0,
        risk_description=_OPENING,
        opening=True,
        earlier=(),
    )
    return covering(replace(model, earlier=[opening, *earlier]), rows)


def _along_the_way(
    model: Model, rows: Transactions, settings: Settings, cache_for: CacheFor | None
) -> list[Model]:
    """Models of the earlier rows, as far as those had enough labels to give a probability of fraud."""
    if RiskModel.read(model.learned).calibration is None:
        return []
    days = {end_of_day(time_quantile(rows, share)) for share in _HANDOVERS}
    options = TrainingOptions(label_delay=model.label_delay, jobs=1, unlabelled=model.unlabelled)
    trained = (
        train(rows, replace(options, until=day), settings, cache_for=cache_for)
        for day in sorted(days)
        if day < model.until
    )
    return [each for each in trained if RiskModel.read(each.learned).calibration is not None]


def covering(model: Model, rows: Transactions) -> Model:
    """Where every row is under review, that holds for older ones that were imported since, too."""
    if not model.reviews_all or not len(rows):
        return model
    opening, *others = model.earlier
    first = min(opening.learned_until, start_of_day(rows.span[0]) - 1)
    return replace(model, earlier=[replace(opening, learned_until=first), *others])


def retiring(model: Model) -> Model:
    """Without the oldest models, whose stretches ended long ago. The cases on those days are stored, and stay."""
    needed_from = model.learned_until - KEPT_FOR
    return replace(model, earlier=[each for through, each in model.handovers if through >= needed_from])
