"""A formula in HTML or LaTeX, with its terms in the author's order. Unlike MathML, HTML breaks long lines."""

import html
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ruleengine.language.syntax import Expression, parse
from ruleengine.report.blocks import BECOMES, Formula, Name


@dataclass(frozen=True)
class Notation:
    """Templates for `str.format`, and how to make text safe inside them."""

    escape: Callable[[str], str]
    name: str
    link: str
    word: str
    number: str
    sign: str
    signs: dict[str, str]
    comma: str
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


HTML = Notation(
    html.escape,
    "<var>{}</var>",
    '<a href="#{anchor}" title="{means}">{text}</a>',
    ' <span class="word">{}</span> ',
    "{}",
    " {} ",
    {"*": "&times;", "-": "&minus;", "<": "&lt;", ">": "&gt;", "<=": "&le;", ">=": "&ge;", "!=": "&ne;"},
    ", ",
    "{}",
    "({})",
    '<span class="fraction"><span>{}</span><span class="unseen"> / </span><span>{}</span></span>',
    "{}<sup>{}</sup>",
    '{}<span class="unseen">[</span><sub>{}</sub><span class="unseen">]</span>',
    '&radic;<span class="root">{}</span>',
    "<span>{}</span> <span>{}</span> ",
    '<span class="cases">{}</span>',
)
LATEX = Notation(
    _latex_safe,
    r"\text{{{}}}",
    "{text}",
    r"\textit{{ {} }}",
    r"\text{{{}}}",
    " {} ",
    {"*": r"\times", "<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge", "!=": r"\ne"},
    ", ",
    "{{{}}}",
    r"\left({}\right)",
    r"\dfrac{{{}}}{{{}}}",
    "{{{}}}^{{{}}}",
    "{{{}}}_{{{}}}",
    r"\sqrt{{{}}}",
    r"{} & {} \\ ",
    r"\begin{{cases}} {} \end{{cases}}",
)


def typeset(formula: Formula, style: Notation) -> str:
    setter = _Setter(formula.text, style, formula.names)
    parts = [setter.word(formula.lead)] if formula.lead else []
    if formula.sign == BECOMES:
        parts += [
            _Setter(formula.subject, style, formula.names).bare(parse(formula.subject)),
            setter.word(formula.sign),
        ]
    elif formula.subject:
        sign = setter.sign("=") if formula.sign == "=" else setter.word(formula.sign)
        parts += [style.name.format(style.escape(formula.subject)), sign]
    return setter.row(*parts, setter.bare(parse(formula.text)))


@dataclass(frozen=True)
class _Setter:
    formula: str
    style: Notation
    names: Mapping[str, Name]

    def sign(self, text: str) -> str:
        return self.style.sign.format(self.style.signs.get(text, text))

    def word(self, text: str) -> str:
        return self.style.word.format(self.style.escape(text))

    def name(self, text: object, ending: str = "") -> str:
        style = self.style
        plain = style.name.format(style.escape(str(text)))
        if name := self.names.get(f"{text}{ending}"):
            return style.link.format(text=plain, anchor=name.anchor, means=style.escape(name.means.replace("`", "")))
        return plain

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
            return style.comma.join(map(self.bare, operands))
        if form == "in":
            return self.row(self.whole(operands[0]), self.word("in"), self.arguments(node, operands[1:]))
        return self.operation(node)

    def cases(self, node: Expression) -> str:
        cases = ""
        while node.form == "if":
            condition, yes, node = node.operands
            cases += self.style.case.format(self.bare(yes), self.row(self.word("if"), self.bare(condition)))
        return self.style.cases.format(cases + self.style.case.format(self.bare(node), self.word("in all other cases")))

    def call(self, node: Expression) -> str:
        if node.value == "sqrt":
            return self.style.root.format(self.bare(node.operands[0]))
        return self.row(self.name(node.value, "("), self.arguments(node, node.operands))

    def arguments(self, node: Expression, operands: tuple[Expression, ...]) -> str:
        return self.style.brackets.format(self.style.comma.join(map(self.bare, operands)) + self.clauses(node))

    def clauses(self, node: Expression) -> str:
        return "".join(self.word(clause) + self.bare(value) for clause, value in node.clauses.items())

    def operation(self, node: Expression) -> str:
        form = node.form
        first, *others = map(self.whole, node.operands)
        if form in ("not", "negative"):
            return self.row(self.word(form) if form == "not" else self.sign("-"), first)
        if form == "span":
            unit = f"{node.value}{'' if node.operands[0].value == 1 else 's'}"
            return self.row(first, self.word(unit), self.clauses(node))
        if not others:
            return self.row(first, self.word(form), self.clauses(node))
        return self.row(first, self.word(form) if form.isalpha() else self.sign(form), self.sign("=").join(others))
