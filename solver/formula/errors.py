"""The one error that formula text can cause."""

_CONTEXT = 16


class FormulaError(ValueError):
    """A text is not a formula. `position` is the index of the fault in that text."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


def fault(text: str, position: int, what: str, cure: str) -> FormulaError:
    """Build an error that says what is wrong, where, and what to do."""
    start, stop = max(position - _CONTEXT, 0), position + _CONTEXT
    before, after = "…" if start > 0 else "", "…" if stop < len(text) else ""
    excerpt = before + printable(text[start:stop]) + after
    return FormulaError(f"{what} at column {position + 1} of '{excerpt}': {cure}.", position)


def printable(text: str, limit: int = 40) -> str:
    """Shorten a piece of the user's text, and make it safe to encode and to print."""
    shown = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text[:limit])
    return shown + "…" if len(text) > limit else shown
