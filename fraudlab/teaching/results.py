"""A trainee's result as a file, and a folder of such files as a class."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.errors import FileError
from fraudlab.system.atomic_files import replacing, require_replaceable
from fraudlab.teaching.lesson import LessonError
from fraudlab.teaching.lesson_files import LARGEST_FILE, built_as

SUFFIX = ".json"


@dataclass(frozen=True)
class Judged:
    number: int
    """The case's place among the shift's answers, which is the same for the whole class."""
    case: str
    fraud: str
    """The kind of fraud, or "" for a false alarm."""
    said: str
    """Either "fraud" or "genuine", or "" for no verdict."""
    seconds: float

    @property
    def right(self) -> bool:
        return self.said == ("fraud" if self.fraud else "genuine")


@dataclass(frozen=True)
class Result:
    name: str
    class_code: str
    cases: tuple[Judged, ...]

    @property
    def right(self) -> int:
        return sum(each.right for each in self.cases)

    def wrongly(self, said: str) -> int:
        return sum(each.said == said and not each.right for each in self.cases)


class Missed(NamedTuple):
    class_code: str
    case: Judged
    wrong: int
    """The trainees who gave the wrong verdict, or none."""
    trainees: int


def write_result(result: Result, path: Path) -> None:
    require_replaceable(path, "result")
    with replacing(path) as draft:
        draft.write_text(json.dumps(asdict(result) | {"name": scrub(result.name)}, indent=1), "utf-8")


def read_results(folder: Path) -> tuple[list[Result], list[str]]:
    """The results by class and the best first, and the names of the files that are no results."""
    results: list[Result] = []
    others = []
    for path in sorted(folder.glob(f"*{SUFFIX}")):
        try:
            text = path.read_text("utf-8-sig") if path.stat().st_size <= LARGEST_FILE else ""
            results.append(built_as(Result, json.loads(text), "the result"))
        except (OSError, ValueError, RecursionError, LessonError):
            others.append(path.name)
    if not results:
        raise FileError(
            f"{folder} holds no result of a practice shift. Trainees save theirs when they finish."
        )
    return sorted(results, key=lambda each: (each.class_code, -each.right, each.name)), others


def most_missed(results: Sequence[Result]) -> list[Missed]:
    answers = defaultdict[tuple[str, int], list[Judged]](list)
    for result in results:
        for case in result.cases:
            answers[result.class_code, case.number].append(case)
    found = [
        Missed(code, own[0], sum(not each.right for each in own), len(own))
        for (code, _), own in answers.items()
    ]
    return sorted(
        (each for each in found if each.wrong), key=lambda each: (-each.wrong / each.trainees, -each.wrong)
    )
