"""A cursor over the tokens of a text, which words the complaints about them."""

import re

from solver.formula.errors import FormulaError, fault, printable
from solver.formula.tokens import Token, tokenize

BRACKETS = {"(": ")", "[": "]", "{": "}"}


class Cursor:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokenize(text)
        self.index = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    @property
    def last(self) -> Token:
        return self.tokens[self.index - 1]

    @property
    def gap(self) -> str:
        """The gap is the white space before the next token."""
        return self.text[self.last.stop : self.next.start]

    def ahead(self, count: int) -> list[str]:
        return [token.text for token in self.tokens[self.index : self.index + count]]

    def opens_a_list(self) -> bool:
        """Tell whether the bracket that comes next holds a comma of its own."""
        depth = 0
        for index in range(self.index, len(self.tokens)):
            text = self.tokens[index].text
            depth += (text in BRACKETS) - (text in BRACKETS.values())
            if depth == 0 or (depth == 1 and text == ","):
                return depth == 1
        return False

    def opens_one_token(self) -> bool:
        """Tell whether the bracket that comes next starts with a lone name or number."""
        return self.ahead(3)[2:] in ([")"], ["]"], ["}"], [","])

    def take(self) -> Token:
        self.index += 1
        return self.last

    def accept(self, *operators: str) -> str | None:
        """Take the next token if it is one of these."""
        return self.take().text if self.next.text in operators else None

    def since(self, first: Token) -> str:
        """Return the user's own text, from `first` to the last token taken."""
        return printable(self.text[first.start : self.last.stop])

    def fault(self, token: Token, what: str, cure: str) -> FormulaError:
        return fault(self.text, token.start, what, cure)

    def decimal_comma(self, comma: Token) -> FormulaError | None:
        """Return the error for a comma, if it stands between digits."""
        before = re.search(r"(?<![\w.])[0-9]+\Z", self.text[max(comma.start - 40, 0) : comma.start])
        after = re.match(r"[0-9]+", self.text[comma.stop : comma.stop + 40])
        if not (before and after):
            return None
        cure = f"write {before[0]}.{after[0]} with a decimal point"
        if len(after[0]) == 3 and int(before[0]):
            cure += f", or {before[0]}{after[0]} with no separator"
        return self.fault(comma, "Ambiguous comma", cure + "; between arguments, add a space")

    def close(self, opening: Token) -> None:
        closing = BRACKETS[opening.text]
        if self.next.kind == "end":
            raise self.fault(opening, f"Unclosed '{opening.text}'", f"add the missing '{closing}'")
        if self.next.text != closing and self.next.text in BRACKETS.values():
            cure = f"close the '{opening.text}' of column {opening.start + 1} with '{closing}'"
            raise self.fault(self.next, f"Unexpected '{self.next.text}'", cure)
        if not self.accept(closing):
            raise self.leftover()

    def leftover(self) -> FormulaError:
        """Return the error for a token that cannot follow a complete expression."""
        token = self.next
        if token.text == ",":
            cure = "commas only separate the arguments of a grid, or of a function such as max"
            return self.decimal_comma(token) or self.fault(token, "Unexpected ','", cure)
        if token.text in BRACKETS.values():
            return self.fault(token, f"Unmatched '{token.text}'", "remove it, or open it earlier")
        if token.kind == "number":
            left, right = self.since(self.last), printable(token.text)
            if left in BRACKETS.values():
                left = "(…)"
            cure = f"write {left}*{right} for a product"
            if self.last.kind == "number":
                cure += ", and a number with no spaces and at most one point"
            return self.fault(token, f"Missing operator before {right}", cure)
        return self.fault(token, "Ambiguous repeated power", "write (a^b)^c or a^(b^c)")

    def missing_value(self) -> FormulaError:
        if len(self.tokens) == 1:
            return self.fault(self.next, "The formula is empty", "write a number, such as 0")
        what = "The formula ends too early" if self.next.kind == "end" else "Missing value"
        if self.next.text == "," and (comma := self.decimal_comma(self.next)):
            return comma
        return self.fault(self.next, what, "put a number, a name or '(' there")
