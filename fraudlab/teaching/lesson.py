"""What a lesson declares. The keys of a lesson's TOML file are the fields of these classes.

A condition is `FACT`, `not FACT`, or `FACT` compared with a number, a fact or `NUMBER * FACT`. `FACT@MOMENT` is about
another moment. A fact is a detector's value, `CHECK.flag`, a setting's key, or a name in facts.py. Claims and text
may also use `CHECK.says`, `DETECTOR.noticed`, `.through`, `.lost` and the names in figures.py. A blank in a text is
`{FACT}` or `{FACT:STYLE}`, with one of `phrases.STYLES`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from fraudlab.domain.errors import FraudLabError
from fraudlab.engine.presets import DEFAULT_PRESET
from fraudlab.teaching.injection import DEFAULT_DIFFICULTY


class LessonError(FraudLabError):
    """A lesson's file is broken, or the lesson does not fit the workspace."""


class NoExampleError(LessonError):
    """The payments since training hold nothing of which the lesson's words are true."""


@dataclass(frozen=True)
class Moment:
    """A payment, found by what is true of it."""

    where: tuple[str, ...] = ()
    """The conditions that the payment must meet."""
    after: str = ""
    """The first that fits after this moment, on the same card."""
    before: str = ""
    """The nearest that fits before this moment, on the same card."""
    best: str = ""
    """The fact whose highest value is tried first."""
    inject: str = ""
    """A scenario that starts `hours` after the moment `after`. This moment is then its first payment."""
    hours: float = 1
    difficulty: float = DEFAULT_DIFFICULTY


@dataclass(frozen=True)
class Fraud:
    """An injection as a bookmark keeps it."""

    card: str
    scenario: str
    at: datetime
    difficulty: float = DEFAULT_DIFFICULTY
    seed: int = 0


@dataclass(frozen=True)
class View:
    """A bookmarked view. It goes by names and times, which hold in any workspace with the same transactions."""

    card: str
    time: datetime
    payment: int = 1
    """Which of the card's payments at that very time. With 0, none: only the week."""
    cursor: datetime | None = None
    """Without one, everything shows."""
    waiting: int = 0
    """How many payments at the cursor's very time have not arrived."""
    inject: Fraud | None = None


@dataclass(frozen=True)
class Step:
    text: str
    at: str = ""
    """A moment. A step has this or a `place`."""
    until: Literal["payment", "day", "week", "all"] = "payment"
    """Where the cursor stands: at the payment, at the end of its day or week, or past all payments."""
    place: View | None = None
    show: str = ""
    """The title of a tab."""
    highlight: str = ""
    """The title of the panel whose pane is framed. Without one it is that of `show`, unless the scoreboard shows."""
    scoreboard: bool = False
    preset: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    let_pass: str = ""
    """A check whose threshold is raised until the payment just passes, or another's: `risk@alarm`."""
    claims: tuple[str, ...] = ()
    """Conditions that make the text true. If one fails, another example is tried."""
    only_if: tuple[str, ...] = ()
    """Conditions without which the step is left out."""


@dataclass(frozen=True)
class Lesson:
    title: str
    steps: tuple[Step, ...]
    about: str = ""
    workspace: str = ""
    """The name of the one that it was made on. Without one it plays on the demo."""
    preset: str = DEFAULT_PRESET
    """With `settings`, what every step starts from. A step may have its own."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    moments: Mapping[str, Moment] = field(default_factory=dict)
