"""What the readers have to say, gathered so that every problem is listed at once."""

from dataclasses import dataclass, field

from controller.errors import InputError

_MOST_PROBLEMS = 500


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def note(self, where: object, message: str) -> None:
        self.notes.append(printable(f"{where}: {message}"))

    def warn(self, where: object, message: str) -> None:
        self.note(where, f"warning: {message}")

    def check(self) -> None:
        if self.problems:
            raise refusal(*self.problems)


def refusal(*problems: str) -> InputError:
    listed = [printable(problem) for problem in problems[:_MOST_PROBLEMS]]
    if len(problems) > len(listed):
        listed.append(f"and {len(problems) - len(listed):,} more problems")
    return InputError(*listed)


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(cell: object) -> str:
    text = str(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'
