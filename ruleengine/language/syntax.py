"""A precedence parser for formulas. It is ours so that nothing is evaluated, and every error has a position."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NoReturn

from ruleengine.language.literals import PATTERNS, TEXT, WORDS, Literal, read_literal

DEEPEST = 100
COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
IN_ORDER = "in order of"
IN_CALENDAR = "in"
CLAUSES = ("where", "by", "within", "over", "since", IN_ORDER, IN_CALENDAR)
DIRECTIONS = ("ascending", "descending")
# A word that the language gains is no keyword. It is told from a name by its place, after a value.
KEYWORDS = {
    *("if", "then", "else", "and", "or", "not", "in", "is", "otherwise", "with", "ascending"),
    *("where", "by", "over", "since", *WORDS),
}
UNITS = ("trading day", "day", "week", "month", "year", "hour", "minute", "second")
# How tightly each operator holds its operands.
BINDING = {
    "with": 1,
    "or": 2,
    "and": 3,
    "not": 4,
    **dict.fromkeys((*COMPARISONS, "in", "is"), 5),
    "otherwise": 6,
    "+": 7,
    "-": 7,
    "*": 8,
    "/": 8,
    "negative": 9,
    "^": 10,
}
_PREFIXES = ("not", "negative")
_ARITHMETIC = ("+", "-", "*", "/", "^")
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"""(?P<literal>{"|".join(PATTERNS.values())})|(?P<name>{_NAME}(?:\.{_NAME})*)|(?P<text>"[^"]*")"""
    r"|(?P<sign>==|<>|=>|=<|\*\*|&&|\|\||[<>!]=|\S)"
)
# Hints for what people write out of habit, or paste from a document.
_MEANT = {
    "==": "write `=`",
    "<>": "write `!=`",
    "=>": "write `>=`",
    "=<": "write `<=`",
    "**": "write `^`",
    **dict.fromkeys(("\u00d7", "\u00b7", "x"), "write `*` to multiply"),
    **dict.fromkeys("\u2212\u2013\u2014", "write a plain `-`"),
    **dict.fromkeys("'\u2018\u2019\u201c\u201d", 'put text in straight double quotes, as in "close"'),
    "\u00f7": "write `/`",
    "\u2264": "write `<=`",
    "\u2265": "write `>=`",
    "\u2260": "write `!=`",
    **dict.fromkeys(("&&", "&"), "write `and`"),
    **dict.fromkeys(("||", "|"), "write `or`"),
    "!": "write `not`",
    **{word.upper(): f"write `{word}` in lower case" for word in KEYWORDS},
    "%": "write the sign right after its number, as in 5%",
    ",": "numbers take a decimal point and no commas, as in 0.05 or 1_000_000",
    ";": "separate arguments with a comma",
    '"': "this text has no closing quote",
    **dict.fromkeys((*CLAUSES, *DIRECTIONS), "this belongs inside the brackets of a function such as sum(...)"),
    "in": "write `x in (a, b)`, `running_sum(x in order of y)`, or `today + 2 trading days in XNYS`",
}


class FormulaError(Exception):
    """A fault in a formula, from character `start` to `end` of its text."""

    def __init__(self, message: str, start: int, end: int, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.start = start
        self.end = end
        self.hint = hint


@dataclass(frozen=True)
class Expression:
    """`form` is an operator, or literal, name, call, index, span, list, a direction, `is known` or `is missing`."""

    form: str
    start: int
    end: int
    operands: tuple["Expression", ...] = ()
    value: Literal = ""
    type: str = ""
    clauses: dict[str, "Expression"] = field(default_factory=dict)
    bracketed: bool = False
    depth: int = 1


@dataclass(frozen=True)
class _Token:
    """`kind` is literal, name, text, sign or end."""

    kind: str
    text: str
    start: int
    end: int


def parse(text: str, start: int = 0, end: int | None = None) -> Expression:
    """The tree of the formula in `text[start:end]`. Raises FormulaError."""
    parser = _Parser(text, start, len(text) if end is None else end)
    expression = parser.expression()
    if parser.next.kind != "end":
        parser.unexpected("an operator or the end of the formula")
    return expression


def tidied(text: str) -> str:
    """The same text for formulas that differ only in their spacing."""
    tidy = before = ""
    for token in _tokens(text, 0, len(text))[:-2]:
        is_call = token.text == "(" and before.isidentifier() and before not in KEYWORDS
        is_close = before in ("", "(", "[") or token.text in (")", "[", "]", ",") or is_call
        tidy += token.text if is_close else f" {token.text}"
        before = token.text
    return tidy


def _tokens(text: str, start: int, end: int) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text, start, end):
        tokens.append(_Token(str(match.lastgroup), match[0], match.start(), match.end()))
    last = _Token("end", "", max(end - 1, start), end)
    return [*tokens, last, last]  # Twice, so that the parser can always look two tokens ahead.


def _is_bare_arithmetic(expression: Expression) -> bool:
    return expression.form in _ARITHMETIC and not expression.bracketed


class _Parser:
    """Each method that returns an expression reads it from the next token on, and moves past it."""

    def __init__(self, text: str, start: int, end: int) -> None:
        self.tokens = _tokens(text, start, end)
        self.position = 0
        self.nesting = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    @property
    def previous(self) -> _Token:
        return self.tokens[self.position - 1]

    def take(self, *texts: str) -> str:
        """Moves past the next token and returns it, if it is one of these."""
        if self.next.text not in texts:
            return ""
        self.position += 1
        return self.previous.text

    def is_at(self, phrase: str) -> bool:
        words = phrase.split()
        return [token.text for token in self.tokens[self.position : self.position + len(words)]] == words

    def take_phrase(self, phrases: Iterable[str]) -> str:
        """Likewise, for several words."""
        phrase = next(filter(self.is_at, phrases), "")
        self.position += len(phrase.split())
        return phrase

    def expect(self, text: str, hint: str = "") -> None:
        if not self.take(text):
            self.unexpected(f"`{text}`", hint)

    def unexpected(self, wanted: str, hint: str = "") -> NoReturn:
        token = self.next
        found = f"found `{token.text}`" if token.text else "the formula ends"
        if token.kind == "name" and token.text not in KEYWORDS:
            hint = hint or "a name has no spaces, and a product needs its `*`"
        raise FormulaError(f"expected {wanted}, but {found}", token.start, token.end, _MEANT.get(token.text, hint))

    def node(self, form: str, start: int, *operands: Expression, value: str = "", **clauses: Expression) -> Expression:
        """An expression that ends with the token that was read last."""
        depth = 1 + max((part.depth for part in (*operands, *clauses.values())), default=0)
        self.check_depth(depth)
        return Expression(form, start, self.previous.end, operands, value, clauses=clauses, depth=depth)

    def check_depth(self, depth: int) -> None:
        if depth > DEEPEST:
            message = f"the formula is nested more than {DEEPEST} deep"
            raise FormulaError(message, self.next.start, self.next.end, "give its parts names of their own")

    def expression(self, binding: int = 0) -> Expression:
        """Reads on for as long as the operators hold more tightly than `binding`."""
        self.nesting += 1
        self.check_depth(self.nesting)
        left = self.prefixed(binding)
        while self.binding() > binding:
            left = self.infix(left)
        self.nesting -= 1
        return left

    def binding(self) -> int:
        """That of the next token, if it is an operator between two values."""
        return 0 if self.is_at_in_clause() or self.next.text in _PREFIXES else BINDING.get(self.next.text, 0)

    def is_at_in_clause(self) -> bool:
        """Before a word, `in` starts a clause. Before a bracket it is an operator."""
        return self.next.text == "in" and self.tokens[self.position + 1].kind == "name"

    def prefixed(self, binding: int) -> Expression:
        """An operand, with any `if`, `not` or `-` before it."""
        start = self.next.start
        if self.next.text == "if" and binding:
            self.unexpected("a value", "put brackets around this `if ... then ... else ...`")
        if self.take("if"):
            condition = self.expression()
            self.expect("then", "write `if ... then ... else ...`")
            yes = self.expression()
            self.expect("else", "every `if` says what holds otherwise")
            return self.node("if", start, condition, yes, self.expression())
        if self.take("not"):
            return self.node("not", start, self.expression(BINDING["not"]))
        if self.take("-"):
            return self.node("negative", start, self.expression(BINDING["negative"]))
        return self.suffixed(self.primary(), start)

    def suffixed(self, value: Expression, start: int) -> Expression:
        """The value with what follows it: any `[...]`, and then a unit such as `trading days`."""
        while self.take("["):
            index = self.expression()
            self.expect("]")
            value = self.node("index", start, value, index)
        words = self.next.text
        if words == "trading":
            words += " " + self.tokens[self.position + 1].text
        unit = words.removesuffix("s")
        if unit not in UNITS:
            return value
        self.position += len(words.split())
        clauses = {}
        if unit == "trading day" and self.is_at_in_clause() and not self.is_at(IN_ORDER):
            self.take(IN_CALENDAR)
            clauses[IN_CALENDAR] = self.calendar()
        return self.node("span", start, value, value=unit, **clauses)

    def calendar(self) -> Expression:
        token = self.next
        if token.kind != "name":
            self.unexpected("the name of a calendar")
        self.position += 1
        return self.node("name", token.start, value=token.text)

    def infix(self, left: Expression) -> Expression:
        """An operator and its right side."""
        token = self.next
        operator = token.text
        self.position += 1
        if BINDING[operator] == BINDING["="] and left.form in COMPARISONS and not left.bracketed:
            raise FormulaError("comparisons cannot be chained", token.start, token.end, "write `a < b and b < c`")
        if operator == "is":
            word = self.take("known", "missing")
            if not word:
                self.unexpected("`known` or `missing`", "to compare, write `=`")
            return self.node(f"is {word}", left.start, left)
        if operator == "in":
            self.expect("(")
            choices = self.listed()
            self.expect(")", "a bracket is still open")
            return self.node("in", left.start, left, *choices)
        if operator == "with":
            name = self.primary()
            self.expect("=")
            return self.node("with", left.start, left, name, self.expression(BINDING["with"]))
        binding = BINDING[operator]
        if operator == "^":
            binding -= 1  # Powers group from the right: a ^ b ^ c is a ^ (b ^ c).
        right = self.expression(binding)
        if operator == "otherwise" and (_is_bare_arithmetic(left) or _is_bare_arithmetic(right)):
            hint = "write `a + (b otherwise 0)` or `(a + b) otherwise 0`"
            raise FormulaError("`otherwise` beside arithmetic needs brackets", token.start, token.end, hint)
        return self.node(operator, left.start, left, right)

    def primary(self) -> Expression:
        """A literal, a name, a call, or anything in brackets."""
        token = self.next
        if self.take("("):
            inner = self.expression()
            self.expect(")", "a bracket is still open")
            return replace(inner, start=token.start, end=self.previous.end, bracketed=True)
        if token.kind in ("sign", "end") or token.text in KEYWORDS - WORDS.keys():
            self.unexpected("a value", "a formula does not start with `=`" if self.position == 0 else "")
        self.position += 1
        if token.kind == "text":
            return Expression("literal", token.start, token.end, value=token.text[1:-1], type=TEXT)
        if token.kind == "literal" or token.text in WORDS:
            return self.literal(token)
        if self.take("("):
            operands, clauses = self.arguments()
            return self.node("call", token.start, *operands, value=token.text, **clauses)
        return self.node("name", token.start, value=token.text)

    def literal(self, token: _Token) -> Expression:
        try:
            kind, value = read_literal(token.text)
        except ValueError as error:
            raise FormulaError(f"`{token.text}` cannot be read: {error}", token.start, token.end) from None
        comma, digits = self.tokens[self.position : self.position + 2]
        # In max(x, 0,05) the comma would otherwise pass as one more argument.
        joined = comma.text == "," and digits.kind == "literal" and digits.start == token.end + 1
        if joined and token.text.isdigit():
            hint = "write a decimal point (0.05), or a space after the comma if these are two numbers"
            raise FormulaError(f"`{token.text},{digits.text}` can be read in two ways", token.start, digits.end, hint)
        return Expression("literal", token.start, token.end, value=value, type=kind)

    def arguments(self) -> tuple[list[Expression], dict[str, Expression]]:
        """The operands and the clauses after an opening bracket, up to the closing one."""
        operands = self.listed()
        clauses: dict[str, Expression] = {}
        while phrase := self.take_phrase(each for each in CLAUSES if each not in clauses):
            start = self.tokens[self.position - len(phrase.split())].start
            if phrase == IN_ORDER:
                clauses[phrase] = self.node("list", start, *self.listed())
            else:
                clauses[phrase] = self.calendar() if phrase == IN_CALENDAR else self.expression()
        if clauses and self.next.text == ",":
            hint = "all values come first, as in percentile(x, 5% where c)"
            raise FormulaError(f"expected `)` after `{list(clauses)[-1]} ...`", self.next.start, self.next.end, hint)
        self.expect(")", "a bracket is still open")
        return operands, clauses

    def listed(self) -> list[Expression]:
        """Values with commas between them, each of which may have a direction."""
        values: list[Expression] = []
        while not values or self.take(","):
            value = self.expression()
            direction = self.take(*DIRECTIONS)
            values.append(self.node(direction, value.start, value) if direction else value)
        return values
