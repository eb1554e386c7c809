"""Recording the verdicts of a table with the columns id and verdict."""

from pathlib import Path

import numpy as np

from fraudlab.cases.lookup import payments_with_ids
from fraudlab.cases.sampling import LABELS_IGNORED, missed_fraud
from fraudlab.cases.updating import read_queue
from fraudlab.cases.verdicts import contradiction, label_payments
from fraudlab.domain.errors import FileError
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.importing.options import ImportOptions
from fraudlab.importing.readers.cells import FAULT, LINE, quoted
from fraudlab.importing.readers.formats import reading, tables_in
from fraudlab.importing.readers.sources import sources_in
from fraudlab.importing.words import plain
from fraudlab.store.verdicts import Verdict
from fraudlab.store.workspace import Workspace
from fraudlab.system.progress import Progress, silent

_COLUMNS = ("id", "verdict")
_WORDS = {
    **{verdict.value: verdict for verdict in Verdict},
    **dict.fromkeys(("1", "true"), Verdict.FRAUD),
    **dict.fromkeys(("0", "false"), Verdict.GENUINE),
}


def import_verdicts(workspace: Workspace, path: Path, progress: Progress = silent) -> list[str]:
    """Records all of the file's verdicts or none, and returns the summary as lines."""
    given, queue = read_verdict_file(path), read_queue(workspace, progress)
    rows, said = queue.decisions.rows, []
    warnings = [] if queue.decisions.scored.model.labels_allowed else [LABELS_IGNORED]
    standing = {at: label.verdict for at, label in queue.book.placed(rows).labels.items()}
    new = {}
    for verdict in Verdict:
        ids = [each for each, word in given.items() if word is verdict]
        named = payments_with_ids(workspace, rows, ids).tolist() if ids else []
        new[verdict] = np.array([at for at in named if standing.get(at) is not verdict], np.int64)
    with workspace.write():
        for verdict, positions in new.items():
            if len(positions):
                label_payments(workspace, queue, positions, verdict)
                said.append(f"{len(positions):,} {verdict}")
                warnings.append(contradiction(rows, positions, verdict))
    count = sum(map(len, new.values()))
    summary = f"Recorded {counted(count, 'verdict')}"
    summary += f": {listed_in_words(said)}. Train again to learn from them." if said else "."
    summary += f" {len(given) - count:,} stood already." if count < len(given) else ""
    return [line for line in (summary, *warnings, missed_fraud(read_queue(workspace)).sentence()) if line]


def read_verdict_file(path: Path) -> dict[str, Verdict]:
    """By the payment's id. A row with a blank verdict is passed over, and an unreadable one refuses the file."""
    found: dict[str, Verdict] = {}
    # Naming the headers helps the reader to find their row and the separator.
    options = ImportOptions(mapping={name: name for name in _COLUMNS})
    with reading(path.name):
        for table in (table for source in sources_in(path) for table in tables_in(source, options)):
            headers = {plain(column): column for column in table.columns}
            if not headers.keys() >= set(_COLUMNS):
                raise FileError('it needs the columns "id" and "verdict". Nothing was recorded.')
            columns = [headers[name] for name in _COLUMNS]
            for line, fault, payment, word in table.read(columns).select(LINE, FAULT, *columns).iter_rows():
                verdict = _WORDS.get(plain(word or ""))
                if problem := _problem(fault, payment, word, verdict, found.get(payment)):
                    raise FileError(f"line {line} {problem}. Nothing was recorded.")
                if verdict:
                    found[payment] = verdict
        if not found:
            raise FileError("it holds no verdict. Fill in the column with fraud, genuine or unsure.")
    return found


def _problem(
    fault: str | None, payment: str | None, word: str | None, verdict: Verdict | None, earlier: Verdict | None
) -> str:
    if fault:
        return f"has {fault}"
    if word and not verdict:
        return f"has the verdict {quoted(word)}. Write fraud, genuine or unsure"
    if verdict and not payment:
        return "has no id"
    if verdict and earlier and verdict is not earlier:
        return f"says {verdict} of a payment that an earlier line calls {earlier}"
    return ""
