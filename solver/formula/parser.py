"""A recursive-descent parser that refuses whatever could be read in two ways.

comparison = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed | power}
signed     = {"+" | "-"} power
power      = atom ["^" signed | superscript]
atom       = number | name | function "(" comparison {"," comparison} ")" | "(" comparison ")"
"""

import re
from functools import lru_cache

from solver.formula import mittag_leffler
from solver.formula.cursor import BRACKETS, Cursor
from solver.formula.errors import fault, printable
from solver.formula.names import (
    ARITY,
    CONSTANTS,
    SHADOWABLE,
    TABLE_MARK,
    function_named,
    unknown_name_advice,
)
from solver.formula.shorthands import expanded
from solver.formula.tokens import Token
from solver.formula.tree import ONE, E, Node, Number, Symbol, call, joined

_DIRECTIONS = {"<": "<", "<=": "<", ">": ">", ">=": ">", "==": "==", "!=": "!="}
# The name of each table, and those of its axes.
Signatures = tuple[tuple[str, tuple[str, ...]], ...]


@lru_cache(maxsize=128)
def parse(
    text: str,
    names: frozenset[str],
    *,
    tables: Signatures = (),
    max_length: int = 20_000,
    max_depth: int = 64,
) -> Node:
    """Return the tree of `text`, which may use the symbols `names`. Raise only `FormulaError`.

    Calls of `tables` are left for `with_tables` to fill in.
    """
    if len(text) > max_length:
        cure = f"shorten it from {len(text):,} characters to at most {max_length:,}"
        raise fault(text, max_length, "The formula gets too long", cure)
    parser = _Parser(text, names, tables, max_depth)
    try:
        node = parser.comparison()
    except RecursionError:
        raise parser.fault(parser.last, "Nesting is too deep", "use fewer parentheses") from None
    if parser.next.kind != "end":
        raise parser.leftover()
    return node


def _negative(node: Node) -> Node:
    return Number(-node.value) if isinstance(node, Number) else call("neg", node)


class _Parser(Cursor):
    def __init__(
        self, text: str, names: frozenset[str], tables: Signatures, max_depth: int
    ) -> None:
        super().__init__(text)
        self.names = names
        self.tables = dict(tables)
        self.max_depth = max_depth
        self.depth = 0
        # For a parameter with a function's name: whether `name(…)` was a call.
        self.was_call: dict[str, bool] = {}

    def comparison(self) -> Node:
        left = self.sum()
        links: list[Node] = []
        direction = None
        while operator := self.accept(*_DIRECTIONS):
            if direction and (direction != _DIRECTIONS[operator] or direction == "!="):
                cure = "put each comparison in parentheses, as in (x > 0)*(x < 1)"
                raise self.fault(self.last, "Ambiguous chain of comparisons", cure)
            direction, right = _DIRECTIONS[operator], self.sum()
            links.append(call(operator, left, right))
            left = right
        return joined("*", links) if links else left

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.accept("+", "-"):
            terms.append(self.product() if sign == "+" else _negative(self.product()))
        return joined("+", terms)

    def product(self) -> Node:
        start = self.next
        above, below = [self.signed()], []
        while True:
            if self.accept("/"):
                slash = self.index - 1
                below.append(self.signed())
                self.refuse_bare_factor(start, slash)
            elif self.accept("*"):
                above.append(self.signed())
            elif self.at_bare_factor():
                if "\n" in self.gap or "\r" in self.gap:
                    cure = "join the lines with an operator, such as + or *"
                    raise self.fault(self.next, "Missing operator between two lines", cure)
                above.append(self.signed())
            else:
                numerator = joined("*", above)
                return call("/", numerator, joined("*", below)) if below else numerator

    def at_bare_factor(self) -> bool:
        return self.next.kind == "name" or self.next.text in BRACKETS

    def refuse_bare_factor(self, start: Token, index: int) -> None:
        """In `1/2t` and `2^3t`, readers disagree on where the `t` belongs.

        `start` begins the left operand, and `index` is the operator's among the tokens.
        """
        if not self.at_bare_factor():
            return
        operator, first = self.tokens[index].text, self.tokens[index + 1]
        a = printable(self.text[start.start : self.tokens[index - 1].stop])
        b, bare = self.since(first), self.next
        while self.at_bare_factor():
            self.signed()
        c = self.since(bare)
        cure = f"write ({a}{operator}{b})*{c} or {a}{operator}({b}*{c})"
        raise self.fault(bare, f"Ambiguous product after '{operator}'", cure)

    def signed(self) -> Node:
        if self.depth > self.max_depth:
            cure = f"use at most {self.max_depth} levels of parentheses and powers"
            raise self.fault(self.last, "Nesting is too deep", cure)
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        self.depth += 1
        node = self.power()
        self.depth -= 1
        return _negative(node) if negative else node

    def power(self) -> Node:
        start = self.next
        base = self.atom()
        if self.next.kind == "superscript":
            return call("^", base, Number(float(self.take().text)))
        if not self.accept("^"):
            return base
        caret, first = self.index - 1, self.next
        exponent = self.signed()
        # `t^(1-a)x` and `t^2 x` have one reading; `e^2 t` is too often meant as exp(2t).
        spaced_number = first is self.last and first.kind == "number" and self.gap and base != E
        if first.text not in BRACKETS and not spaced_number:
            self.refuse_bare_factor(start, caret)
        return call("^", base, exponent)

    def atom(self) -> Node:
        if self.next.kind == "number":
            return Number(float(self.take().text))
        if self.next.kind == "name":
            return self.named(self.take())
        if not self.accept(*BRACKETS):
            raise self.missing_value()
        opening = self.last
        node = self.comparison()
        self.close(opening)
        return node

    def named(self, token: Token) -> Node:
        name, called = token.text, self.next.text in BRACKETS
        if name in self.tables:
            return self.table_call(token)
        function = function_named(name)
        if self.text[token.start] == "γ":
            function = None
        if function in SHADOWABLE and name in self.names and not self.means_function(token):
            function = None
        if function and called:
            if name in self.names and self.gap and self.text[token.start] != "Γ":
                cure = f"write {name}*(…) for the parameter, or {name}(…) for the function"
                raise self.fault(token, f"Ambiguous '{name}'", cure)
            return self.function_call(token, function)
        if name in self.names and function not in SHADOWABLE:
            if name == "alpha" and self.ahead(3) == ["(", "t", ")"]:
                self.index += 3
            elif called:
                self.refuse_call_of_symbol(token)
            return Symbol(name)
        if name == "e" or name.lower() == "pi":
            return Number(CONSTANTS[name.lower()])
        if function:
            raise self.fault(token, f"'{name}' needs parentheses", self.call_advice(function))
        if name == "gamma":
            cure = "write gamma(…) or Γ(…) for the function, or define gamma in problem.parameters"
            raise self.fault(token, "Unknown name 'γ'", cure)
        advice = unknown_name_advice(name, self.names, called=called, tables=self.tables)
        raise self.fault(token, *advice)

    def means_function(self, token: Token) -> bool:
        """Tell whether a name of both a parameter and a function must be the function here."""
        name = token.text
        if name.lower() == "mittag_leffler":  # Only a comma was never legal after the parameter.
            return self.next.text in BRACKETS and self.opens_a_list()
        if "." in self.since(token):  # as in np.sign
            return True
        if self.next.text not in BRACKETS:
            return False
        if self.opens_a_list():
            return True
        is_call = self.opens_one_token() and name.lower() != "mod"
        if self.was_call.setdefault(name, is_call) != is_call:
            cure = f"write {name}*(…) for the parameter, and np.{name}(…) for the function"
            raise self.fault(token, f"Ambiguous '{name}(…)'", cure)
        return is_call

    def call_advice(self, function: str) -> str:
        if function == "mod":
            return "write mod(a, b) for the remainder of a/b"
        if function == "mittag_leffler":
            return f"write {function}{ARITY[function].usage}"
        inverse = self.ahead(1) == ["-1"] or self.ahead(3) == ["^", "-", "1"]
        if inverse and f"a{function}" in ARITY:
            return f"write a{function}(x) for the inverse function, or 1/{function}(x)"
        if self.next.text == "^" or self.next.kind == "superscript":
            return f"put the power after the argument, as in {function}(x)^2"
        argument = self.since(self.take()) if self.next.kind in ("name", "number") else "…"
        if self.next.kind != "end":
            # Only the writer knows how much of what follows is the argument.
            argument = "…"
        return f"put its whole argument inside them, as in {function}({argument})"

    def refuse_call_of_symbol(self, token: Token) -> None:
        """`k(1 - t)` is a product, but `k(t)`, `k(0)`, `k[1]` and `alpha(1 - t)` may not be."""
        name = self.since(token)
        if token.text == "alpha":
            cure = "write alpha or alpha(t) for the order at time t, or alpha*(…) for a product"
            raise self.fault(token, "Ambiguous 'alpha(…)'", cure)
        if self.opens_one_token():
            cure = f"{name} is not a function, so write {name} alone, or {name}*(…) for a product"
            raise self.fault(token, f"Ambiguous '{name}(…)'", cure)

    def table_call(self, token: Token) -> Node:
        name, axes = token.text, self.tables[token.text]
        cure = f"write {name}({', '.join(axes)})"
        if self.next.text not in BRACKETS:
            raise self.fault(token, f"The table '{name}' needs parentheses", cure)
        args, commas = self.arguments()
        if len(args) != len(axes):
            what = f"Wrong number of arguments ({len(args)}) for the table '{name}'"
            slips = filter(None, map(self.decimal_comma, commas))
            raise next(slips, self.fault(token, what, cure))
        return call(TABLE_MARK + name, *args)

    def arguments(self) -> tuple[list[Node], list[Token]]:
        """Parse the arguments in the next brackets, and return them with their commas."""
        opening = self.take()
        args, commas = [self.comparison()], []
        while self.accept(","):
            commas.append(self.last)
            args.append(self.comparison())
        self.close(opening)
        return args, commas

    def function_call(self, token: Token, function: str) -> Node:
        args, commas = self.arguments()
        least, most, usage = ARITY[function]
        # heaviside(t - 1,0) gives the value at 0, but heaviside(t - 0,5) has a decimal comma.
        gives_at_zero = (
            function == "heaviside"
            and len(args) == 2
            and re.match(r"[01](?![0-9])", self.text[commas[0].stop : commas[0].stop + 2])
        )
        if len(args) > least and not gives_at_zero:
            for comma in commas:
                if error := self.decimal_comma(comma):
                    raise error
        if not least <= len(args) <= most:
            what = f"Wrong number of arguments ({len(args)}) for '{function}'"
            raise self.fault(token, what, f"write {function}{usage}")
        if function == "mittag_leffler":
            # Orders that are no plain numbers give NaN when they are out of range.
            a, b = (n.value if isinstance(n, Number) else 1.0 for n in [*args[:-1], ONE][:2])
            if not mittag_leffler.in_range(a, b):
                cure = f"write {function}{usage} with {mittag_leffler.RANGE}"
                raise self.fault(token, f"An order of '{function}' is out of range", cure)
        return expanded(function, tuple(args))
