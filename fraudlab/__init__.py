"""Fraud Lab: a desktop workbench for card fraud.

The names in `__all__` are the public Python API, and keep working in later releases. Everything else may change.
"""

from typing import TYPE_CHECKING, Any

from fraudlab.detectors.plugins.interface import Detector
from fraudlab.domain.errors import FraudLabError, FraudLabWarning
from fraudlab.version import VERSION

if TYPE_CHECKING:
    from fraudlab.api import (
        alerts,
        disputes_by_month,
        export_rules,
        import_files,
        import_verdicts,
        sample,
        scores,
        show_rules,
        stress_test,
        suggest_rules,
        train,
    )

__all__ = [
    "Detector",
    "FraudLabError",
    "FraudLabWarning",
    "__version__",
    "alerts",
    "disputes_by_month",
    "export_rules",
    "import_files",
    "import_verdicts",
    "sample",
    "scores",
    "show_rules",
    "stress_test",
    "suggest_rules",
    "train",
]
__version__ = VERSION


def __getattr__(name: str) -> Any:
    """The functions load on first use, so that the window and the workers start without them."""
    if name not in __all__:
        raise AttributeError(f"module 'fraudlab' has no attribute {name!r}")
    from fraudlab import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
