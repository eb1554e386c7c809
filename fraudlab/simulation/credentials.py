"""The made-up PIN and security answers of a simulated cardholder, for the checkout. They protect nothing."""

import hashlib
from dataclasses import dataclass

_QUESTIONS = {
    "What was your first pet?": ("cat", "dog", "rabbit", "hamster", "goldfish", "parrot", "tortoise"),
    "What colour was your first bicycle?": ("red", "blue", "green", "yellow", "black", "silver", "orange"),
    "Which subject did you like best at school?": ("art", "history", "music", "physics", "French", "maths"),
    "Which instrument did you first learn?": ("piano", "guitar", "violin", "flute", "drums", "trumpet"),
}


@dataclass(frozen=True)
class Credentials:
    pin: str
    answers: dict[str, str]
    """Two security questions, each with its answer."""

    def accepts(self, question: str, answer: str) -> bool:
        return answer.strip().casefold() == self.answers[question].casefold()


def credentials_of(card: str) -> Credentials:
    """Follows from the card as shown, so nothing needs storing."""
    digest = hashlib.sha256(card.encode()).digest()
    questions = list(_QUESTIONS.items())
    first = digest[4] % len(questions)
    return Credentials(
        pin=f"{int.from_bytes(digest[:4]) % 10_000:04}",
        answers={
            question: answers[pick % len(answers)]
            for (question, answers), pick in zip(
                (questions[first], questions[first - 1]), digest[5:7], strict=True
            )
        },
    )
