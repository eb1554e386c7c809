"""Which model made the risks on show, and what the latest one has learned, in sentences."""

from fraudlab.domain.clock import date_words
from fraudlab.domain.transactions import Transactions
from fraudlab.domain.words import listed_in_words
from fraudlab.engine.model import Model
from fraudlab.engine.registry import RISK
from fraudlab.risk.model import RiskModel
from fraudlab.risk.reasons import lessons


def risk_used(model: Model, start: int, end: int) -> str:
    """Describes the model that scored the payments between these times. Of several, it says which it describes."""
    first, last = model.judging(start), model.judging(end)
    if last is model is first or last.opening:
        return last.risk_description
    whose = "These scores" if first is last else "Several models made these scores. The latest"
    return f"{whose} come from the training through {date_words(last.learned_until)}. {last.risk_description}"


def what_was_learned(model: Model, rows: Transactions) -> list[str]:
    risk = RiskModel.read(model.learned, RISK.inputs(rows))
    if model.labels_allowed and not risk.ensemble:
        return [
            "A few verdicts would teach it. Cases ▸ Judge ten payments asks for them, and so does `fraudlab sample`."
        ]
    found = lessons(risk)
    return [f"From the labels, the risk now expects more fraud {listed_in_words(found)}."] if found else []
