"""The public interface for writing a detector. It is a promise, so it stays small."""

from datetime import timedelta
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    import polars as pl
    from numpy.typing import ArrayLike


class Detector:
    """Subclass it, give it a `name`, a `title` and a `threshold`, and write `score`."""

    name: ClassVar[str]
    """Lowercase letters, digits and underscores. Its settings and its column are called `plugin_` and this name."""
    title: ClassVar[str]
    about: ClassVar[str] = ""
    """A sentence or two for the window's help."""
    threshold: ClassVar[float]
    """A payment with a higher score is flagged, until the user moves the slider."""
    slider: ClassVar[tuple[float, float]] = (0, 1)
    """The lowest and the highest threshold that the user can choose."""
    look_back: ClassVar[timedelta | None] = None
    """Without it, `score` is given the whole history of some cards. With it, `score` is given the payments of all
    cards in a stretch of time, and may use those of so long before each payment."""

    def score(self, payments: "pl.DataFrame") -> "ArrayLike":
        """One number for each payment, higher where it is more suspicious. Null or NaN abstains.

        The payments are sorted by card and time. Each score may use only its own payment and earlier ones.
        """
        raise NotImplementedError

    def explain(self, score: float, threshold: float) -> str:
        """The reason that an analyst reads for a payment with this score."""
        return f"{self.title} is {score:.3g}, against a threshold of {threshold:.3g}"
