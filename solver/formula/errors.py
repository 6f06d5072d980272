"""The one error that formula text can cause."""

_CONTEXT = 16


class FormulaError(ValueError):
    """Text that is not a formula. `position` is the index of the fault in that text."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


def fault(text: str, position: int, what: str, cure: str) -> FormulaError:
    """An error that says what is wrong, where, and what to do."""
    start, stop = max(position - _CONTEXT, 0), position + _CONTEXT
    excerpt = "…" * (start > 0) + printable(text[start:stop]) + "…" * (stop < len(text))
    return FormulaError(f"{what} at column {position + 1} of '{excerpt}': {cure}.", position)


def printable(text: str, limit: int = 40) -> str:
    """A piece of the user's text, short and safe to encode and to print."""
    shown = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text[:limit])
    return shown + "…" * (len(text) > limit)
