"""The analyst's part of the window: the queue, verdicts, lists, versions, the audit trail and the overview."""
