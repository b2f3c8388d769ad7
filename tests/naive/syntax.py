"""Formula text to nested tuples, such as ("+", ("name", "x"), ("literal", 1.0))."""

import datetime as dt
import re
from decimal import Decimal
from functools import cache
from operator import is_

TOKEN = r'\d{4}-\d\d-\d\d|\d\d:\d\d(?::\d\d)?|\d[\d_.]*(?:e-?\d+)?%?|"[^"]*"|trading days?|in order of|[\w.]+|[<>!]=|\S'
UNITS = ("trading day", "day", "week", "month", "year", "hour", "minute", "second")
# Loosest first, as in the manual's table.
LEVELS = [["with"], ["or"], ["and"], ["not"], ["=", "!=", "<", "<=", ">", ">=", "in", "is"], ["otherwise"]]
LEVELS += [["+", "-"], ["*", "/"], ["negative"], ["^"]]
BINDING = {operator: level for level, operators in enumerate(LEVELS, 1) for operator in operators}
TODAY, TRUE, ONE, MISSING = ("name", "today"), ("literal", True), ("literal", 1.0), ("literal", None)


def literal(text):
    if text in ("true", "false", "missing"):
        return {"true": True, "false": False, "missing": None}[text]
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return dt.date.fromisoformat(text)
    if re.fullmatch(r"\d\d:\d\d(:\d\d)?", text):
        time = dt.time.fromisoformat(text)
        return dt.timedelta(hours=time.hour, minutes=time.minute, seconds=time.second)
    if re.match(r"-?\d", text):
        return float(Decimal(text.rstrip("%")) / (100 if text.endswith("%") else 1))
    return text.strip('"')


@cache
def parse(text):
    tokens = [*re.findall(TOKEN, text), ""]
    tree = formula(tokens)
    assert tokens == [""], text
    return tree


def take(tokens, *words):
    return tokens.pop(0) if tokens[0] in words else None


def names_a_calendar(tokens):
    """Any other `in` has a list in brackets after it."""
    return tokens[0] == "in" and tokens[1] != "("


def calendar(tokens):
    return take(tokens, "in") and tokens.pop(0) if names_a_calendar(tokens) else None


def formula(tokens, binding=0):
    if take(tokens, "if"):
        condition = formula(tokens)
        yes = take(tokens, "then") and formula(tokens)
        return ("if", condition, yes, take(tokens, "else") and formula(tokens))
    if take(tokens, "not"):
        left = ("not", formula(tokens, BINDING["not"]))
    elif take(tokens, "-"):
        left = ("negative", formula(tokens, BINDING["negative"]))
    else:
        left = term(tokens)
    while BINDING.get(tokens[0], 0) > binding and not names_a_calendar(tokens):
        left = operation(tokens, left, tokens.pop(0))
    return left


def operation(tokens, left, operator):
    if operator == "is":
        return (f"is {tokens.pop(0)}", left)
    if operator == "in":
        return ("in", left, *arguments(tokens)[0])
    if operator == "with":
        name = tokens.pop(0)
        return ("with", left, name, take(tokens, "=") and formula(tokens, BINDING["with"]))
    right = formula(tokens, BINDING[operator] - 1 if operator == "^" else BINDING[operator])
    return ("shift", left, operator, *right[1:]) if right[0] == "span" else (operator, left, right)


def term(tokens):
    word = tokens.pop(0)
    if word == "(":
        tree = formula(tokens)
        take(tokens, ")")
    elif re.match(r'[\d"]|(true|false|missing)$', word):
        tree = ("literal", literal(word))
    elif tokens[0] == "(":
        tree = ("call", word, *arguments(tokens))
    else:
        tree = ("name", word)
    while take(tokens, "["):
        tree = ("index", tree, formula(tokens))
        take(tokens, "]")
    if tokens[0].removesuffix("s") in UNITS:
        unit = tokens.pop(0).removesuffix("s")
        return ("span", tree, unit, calendar(tokens) if unit == "trading day" else None)
    return tree


def arguments(tokens):
    """What follows `in order of` counts as further operands."""
    operands, clauses = [], {}
    while take(tokens, ",", "in order of") if operands else take(tokens, "("):
        operand = formula(tokens)
        direction = take(tokens, "ascending", "descending")
        operands.append((direction, operand) if direction else operand)
    if name := calendar(tokens):
        clauses["in"] = ("literal", name)
    while word := take(tokens, "where", "by", "within", "over", "since"):
        clauses[word] = formula(tokens)
    take(tokens, ")")
    return operands, clauses


def branches(tree):
    if tree[0] == "call":
        return [*tree[2], *tree[3].values()]
    return [part for part in tree[1:] if isinstance(part, tuple)]


def rebuilt(tree, change):
    """The tree with each branch changed. It is the same object if they all are, as values are remembered by that."""
    if tree[0] == "call":
        new = (*tree[:2], [*map(change, tree[2])], {word: change(clause) for word, clause in tree[3].items()})
    else:
        new = tuple(change(part) if isinstance(part, tuple) else part for part in tree)
    return tree if all(map(is_, branches(tree), branches(new))) else new
