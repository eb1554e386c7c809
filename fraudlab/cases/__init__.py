"""The analyst's records: cases, verdicts, lists and reports."""
