"""What can change on the desk. A panel names those that it follows."""

from enum import Flag, auto


class Change(Flag):
    WORKSPACE = auto()
    """Another workspace, or other rows or another model in this one. Positions from before mean nothing."""
    SETTINGS = auto()
    DECISIONS = auto()
    EFFECTS = auto()
    CURSOR = auto()
    PLAYER = auto()
    """Playing or paused, the speed, or what is being replayed."""
    SELECTION = auto()
    LINGERING = auto()
    """The selection has stayed for a moment. For what can wait until the card itself is on show."""
    RECORDS = auto()
    """Something that a person decided: a verdict, a note."""
    QUEUE = auto()
    """The cases, their filter, or the payments chosen for a verdict."""
    LESSON = auto()
    """The lesson in hand, its step, or the lessons to choose from."""
    SECRECY = auto()
    """Whether card names and true labels are hidden."""

    CARD = WORKSPACE | DECISIONS | CURSOR | SELECTION | SECRECY
    """All that `Desk.view` depends on."""
