"""The one exception that ketform raises."""


class KetformError(Exception):
    """A refusal. It names the operation, the cause and the remedy, on one line.

    >>> print(KetformError("h", "qubit 3 is out of range", "Use a qubit from 0 to 2"))
    h: qubit 3 is out of range. Use a qubit from 0 to 2.
    """

    def __init__(self, operation: str, cause: str, remedy: str) -> None:
        super().__init__(operation, cause, remedy)
        self.operation = operation
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.operation}: {self.cause}. {self.remedy}."


def brief(value: object, limit: int = 60) -> str:
    """A value as an error message quotes it: on one line, and cut short."""
    try:
        text = " ".join(repr(value).split())
    except (ValueError, RecursionError):  # thousands of digits, or of nested lists
        text = f"a huge {type(value).__name__}"
    return text if len(text) <= limit else text[: limit - 1] + "…"
