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
    def sign(text: str) -> str:
        return style.sign.format(style.signs.get(text, text))

    def row(*parts: str) -> str:
        return style.row.format("".join(parts))

    def named(text: object) -> str:
        return style.name.format(style.escape(str(text)))

    def whole(node: Expression) -> str:
        return style.brackets.format(bare(node)) if node.bracketed else bare(node)

    def bare(node: Expression) -> str:
        form, operands, word = node.form, node.operands, style.word.format
        if form == "literal":
            written = formula[node.start : node.end].strip("() ")
            return style.number.format(style.escape(written if node.type == "text" else written.replace("_", ",")))
        if form == "name":
            return named(node.value)
        if form == "if":
            cases = ""
            while node.form == "if":
                cases += style.case.format(bare(node.operands[1]), row(word("if"), bare(node.operands[0])))
                node = node.operands[2]
            return style.cases.format(cases + style.case.format(bare(node), word("else")))
        if form == "/":
            return style.fraction.format(*map(bare, operands))
        if form in ("^", "index"):
            return (style.power if form == "^" else style.subscript).format(whole(operands[0]), bare(operands[1]))
        if form == "call" and node.value == "sqrt":
            return style.root.format(bare(operands[0]))
        if form in ("call", "in"):
            inside = sign(",").join(map(bare, operands[form == "in" :]))
            inside += "".join(word(clause) + bare(value) for clause, value in node.clauses.items())
            head = (
                whole(operands[0]) + word("in")
                if form == "in"
                else sign("sum")
                if node.value == "sum"
                else named(node.value)
            )
            return row(head, style.brackets.format(inside))
        parts = list(map(whole, operands))
        if form in ("not", "negative"):
            return row(word(form) if form == "not" else sign("-"), *parts)
        if len(parts) == 1:
            return row(*parts, word(f"{node.value}(s)" if form == "span" else form))
        return row(parts[0], word(form) if form.isalpha() else sign(form), sign("=").join(parts[1:]))

    return row(*([named(name), sign("=")] if name else []), bare(parse(formula)))
