"""A formula in MathML or LaTeX, with its terms in the author's order."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass

from ruleengine.language.syntax import Expression, parse


@dataclass(frozen=True)
class Notation:
    """Templates for `str.format`, and how to make text safe inside them."""

    escape: Callable[[str], str]
    name: str
    word: str
    number: str
    sign: str
    signs: dict[str, str]
    row: str
    brackets: str
    fraction: str
    power: str
    subscript: str
    root: str
    case: str
    cases: str


def _latex_safe(text: str) -> str:
    """The signs that LaTeX or HTML would act on are written as character codes."""
    coded = re.sub(r"[\\{}$&#^~<>`]", lambda sign: f'\\char"{ord(sign[0]):X} ', " ".join(text.split()))
    return re.sub("[_%]", r"\\\g<0>", coded)


MATHML = Notation(
    html.escape,
    '<mi mathvariant="normal">{}</mi>',
    '<mtext class="word">&nbsp;{}&nbsp;</mtext>',
    "<mn>{}</mn>",
    "<mo>{}</mo>",
    {
        "*": "&times;",
        "-": "&minus;",
        "<": "&lt;",
        ">": "&gt;",
        "<=": "&le;",
        ">=": "&ge;",
        "!=": "&ne;",
        "sum": "&sum;",
    },
    "<mrow>{}</mrow>",
    "<mrow><mo>(</mo>{}<mo>)</mo></mrow>",
    '<mfrac displaystyle="true">{}{}</mfrac>',
    "<msup>{}{}</msup>",
    "<msub>{}{}</msub>",
    "<msqrt>{}</msqrt>",
    "<mtr><mtd>{}</mtd><mtd>{}</mtd></mtr>",
    '<mtable class="cases">{}</mtable>',
)
LATEX = Notation(
    _latex_safe,
    r"\text{{{}}}",
    r"\textit{{ {} }}",
    r"\text{{{}}}",
    " {} ",
    {"*": r"\times", "<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge", "!=": r"\ne", "sum": r"\sum"},
    "{{{}}}",
    r"\left({}\right)",
    r"\dfrac{{{}}}{{{}}}",
    "{{{}}}^{{{}}}",
    "{{{}}}_{{{}}}",
    r"\sqrt{{{}}}",
    r"{} & {} \\ ",
    r"\begin{{cases}} {} \end{{cases}}",
)


def typeset(name: str, formula: str, style: Notation) -> str:
    """As an equation, if it has a name."""
    setter = _Setter(formula, style)
    body = setter.bare(parse(formula))
    return setter.row(setter.name(name), setter.sign("="), body) if name else setter.row(body)


@dataclass(frozen=True)
class _Setter:
    formula: str
    style: Notation

    def sign(self, text: str) -> str:
        return self.style.sign.format(self.style.signs.get(text, text))

    def word(self, text: str) -> str:
        return self.style.word.format(text)

    def name(self, text: object) -> str:
        return self.style.name.format(self.style.escape(str(text)))

    def row(self, *parts: str) -> str:
        return self.style.row.format("".join(parts))

    def whole(self, node: Expression) -> str:
        """With the brackets that the author wrote."""
        return self.style.brackets.format(self.bare(node)) if node.bracketed else self.bare(node)

    def bare(self, node: Expression) -> str:
        style, form, operands = self.style, node.form, node.operands
        if form == "literal":
            written = self.formula[node.start : node.end].strip("() ")
            return style.number.format(style.escape(written if node.type == "text" else written.replace("_", ",")))
        if form == "name":
            return self.name(node.value)
        if form == "if":
            return self.cases(node)
        if form == "/":
            return style.fraction.format(*map(self.bare, operands))
        if form in ("^", "index"):
            template = style.power if form == "^" else style.subscript
            return template.format(self.whole(operands[0]), self.bare(operands[1]))
        if form == "call":
            return self.call(node)
        if form == "list":
            return self.sign(",").join(map(self.bare, operands))
        if form == "in":
            return self.row(self.whole(operands[0]), self.word("in"), self.arguments(node, operands[1:]))
        return self.operation(node)

    def cases(self, node: Expression) -> str:
        cases = ""
        while node.form == "if":
            condition, yes, node = node.operands
            cases += self.style.case.format(self.bare(yes), self.row(self.word("if"), self.bare(condition)))
        return self.style.cases.format(cases + self.style.case.format(self.bare(node), self.word("else")))

    def call(self, node: Expression) -> str:
        if node.value == "sqrt":
            return self.style.root.format(self.bare(node.operands[0]))
        function = self.sign("sum") if node.value == "sum" else self.name(node.value)
        return self.row(function, self.arguments(node, node.operands))

    def arguments(self, node: Expression, operands: tuple[Expression, ...]) -> str:
        return self.style.brackets.format(self.sign(",").join(map(self.bare, operands)) + self.clauses(node))

    def clauses(self, node: Expression) -> str:
        return "".join(self.word(clause) + self.bare(value) for clause, value in node.clauses.items())

    def operation(self, node: Expression) -> str:
        form = node.form
        first, *others = map(self.whole, node.operands)
        if form in ("not", "negative"):
            return self.row(self.word(form) if form == "not" else self.sign("-"), first)
        if not others:
            return self.row(first, self.word(f"{node.value}(s)" if form == "span" else form), self.clauses(node))
        return self.row(first, self.word(form) if form.isalpha() else self.sign(form), self.sign("=").join(others))
