"""Refusals: errors whose message names the cause and the cure, and is shown to the user as it is.

A message that the window may show puts any command or option in brackets, which the window leaves out.
"""


class FraudLabError(Exception):
    """Fraud Lab refused to do something. The message says why and what to do."""


class FileError(FraudLabError):
    """A file cannot be read or written."""


class WorkspaceError(FraudLabError):
    """A workspace is missing, damaged, foreign, busy, read-only or too new."""


class ReadOnlyError(WorkspaceError):
    """The user may read the workspace, and not make this change to it."""


class ServerAwayError(WorkspaceError):
    """The server cannot be reached, or is busy. Nothing was changed, so it is safe to try again."""


class PasswordError(WorkspaceError):
    """The server wants a password, or another one."""


class SettingError(FraudLabError):
    """A setting is unknown or out of range."""


class NotTrainedError(FraudLabError):
    """The workspace has no profiles yet."""


class CancelledError(FraudLabError):
    """The user stopped the work, and nothing was changed."""


class FraudLabWarning(UserWarning):
    """The work went on, but a result lacks one of its inputs, or the workspace is at risk."""


def fault_words(error: Exception) -> str:
    """An error that is no refusal, in one line."""
    return f"{type(error).__name__}: {error}"
