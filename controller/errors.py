"""Failures that reach the user as a message and an exit code, never as a traceback."""


class UserError(Exception):
    """A refusal, or no daemon to ask."""

    exit_code = 1


class InputError(UserError):
    """Bad input. Each problem names the file, the row or key, and the fix."""

    exit_code = 2

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems
