"""From a word in a formula to the place where a methodology defines it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from urllib.parse import quote

from ruleengine.compiler.plan import Plan
from ruleengine.language.functions import FUNCTIONS
from ruleengine.language.syntax import Expression, parse
from ruleengine.report.blocks import BECOMES, Formula, Name, Words
from ruleengine.rulebook.declarations import (
    CalculatedDeclaration,
    Declaration,
    EventDeclaration,
    FormulaDeclaration,
    FunctionDeclaration,
    InputDeclaration,
    NamedCalendarDeclaration,
    StateDeclaration,
)
from ruleengine.rulebook.document import Text

BUILT_IN = {
    "today": "The date of the day that is being calculated.",
    "time": "The time of a publication during the day. It is missing in the calculation of the close.",
    "days_elapsed": "Calendar days since the previous trading day.",
    "base_date": "The first day on which the index has a level.",
    "base_level": "The level of the index on its base date.",
    "past_the_data": "Whether today is after the last date of the data.",
    "trading_day": "Whether the market is open today.",
    "this_level": "The level of the index that is being published.",
    "this_index": "The code of the index that is being published.",
}


def anchor(kind: str, name: str) -> str:
    """Different names get different anchors, which are safe in an address and in Markdown."""
    return f"{kind}-{quote(name, safe='').replace('-', '%2D').replace('%20', '-').replace('%', '~')}"


def name_of(declaration: Declaration) -> Name:
    kinds = {FunctionDeclaration: "function", EventDeclaration: "event", NamedCalendarDeclaration: "calendar"}
    return Name(declaration.name, anchor(kinds.get(type(declaration), "name"), declaration.name), declaration.means)


def formulas_of(declaration: Declaration) -> list[Text]:
    """Those that a methodology shows with it."""
    texts: list[Text | None] = []
    if isinstance(declaration, CalculatedDeclaration):
        texts += [declaration.text, declaration.start]
    if isinstance(declaration, FormulaDeclaration | StateDeclaration):
        texts += [declaration.on_base_date, declaration.initially]
    if isinstance(declaration, StateDeclaration):
        texts.append(declaration.follows)
    if isinstance(declaration, EventDeclaration):
        texts += [declaration.for_each, declaration.when, *declaration.set.values(), *declaration.set]
        texts.append(declaration.repeat_while)
    return [text for text in texts if text is not None]


def _words_in(expression: Expression) -> Iterator[str]:
    """A function's ends in a bracket."""
    if expression.form in ("name", "call"):
        yield f"{expression.value}(" if expression.form == "call" else str(expression.value)
    for part in (*expression.operands, *expression.clauses.values()):
        yield from _words_in(part)


@dataclass(frozen=True)
class Links:
    """`met` collects the words of the language, and of used rulebooks, that have been linked to and need a meaning."""

    plan: Plan
    met: dict[str, Name]

    def declared(self, word: str, text: Text) -> Declaration | None:
        """What that word of that text stands for. For a column, that is its input."""
        book = self.plan.book
        if word.endswith("("):
            function = book.section(FunctionDeclaration).get(book.naming.meant(word[:-1], text.document, "functions"))
            is_users = function is not None and not function.name.document.shipped
            return None if is_users and text.document.shipped and word[:-1] in FUNCTIONS else function
        name = book.naming.meant(word, text.document).partition(".")[0]
        calendar = book.naming.meant(word, text.document, NamedCalendarDeclaration.section)
        return book.names.get(name) or book.section(NamedCalendarDeclaration).get(calendar)

    def read_by(self, declaration: Declaration) -> list[Declaration]:
        arguments = declaration.arguments if isinstance(declaration, FunctionDeclaration) else ()
        return [each for text in formulas_of(declaration) for each in self.read_in(text, arguments)]

    def read_in(self, text: Text, local: Collection[str] = ()) -> list[Declaration]:
        found = (self.declared(word, text) for word in _words_in(parse(text)) if word not in local)
        return [declaration for declaration in found if declaration]

    def name(self, word: str, text: Text) -> Name:
        """It has no anchor if it is not known."""
        declaration = self.declared(word, text)
        rest = word.partition(".")[2]
        if declaration and not rest:
            return name_of(declaration)
        if isinstance(declaration, InputDeclaration) and rest in declaration.columns:
            return column_name(declaration, rest)
        if isinstance(declaration, InputDeclaration):
            return name_of(declaration)
        if declaration and declaration.name in self.plan.uses:
            means = _means_in(self.plan.uses[declaration.name].plan, rest)
            return self.met.setdefault(word, Name(word, anchor("name", word), means))
        return self._built_in(word)

    def _built_in(self, word: str) -> Name:
        if word.endswith("(") and (function := FUNCTIONS.get(word[:-1])):
            return self.met.setdefault(word, Name(function.usage, anchor("word", word[:-1]), f"{function.reference}."))
        if word in BUILT_IN:
            return self.met.setdefault(word, Name(word, anchor("word", word), BUILT_IN[word]))
        return Name(word)

    def formula(
        self, text: Text, subject: str = "", sign: str = "=", lead: str = "", local: Collection[str] = ()
    ) -> Formula:
        texts = [subject, text] if isinstance(subject, Text) and sign == BECOMES else [text]
        names = {word: self.name(word, each) for each in texts for word in _words_in(parse(each)) if word not in local}
        return Formula(text, subject, sign, lead, {word: name for word, name in names.items() if name.anchor})

    def words(self, prose: str) -> Words:
        """What stands between backticks is a name, and leads to its definition if it has one."""
        pieces = re.split("`([^`]+)`", prose.strip())
        tables = {source.layout.table for source in self.plan.inputs.values()}
        words: list[str | Name] = list(pieces)
        for position in range(1, len(pieces), 2):
            word = pieces[position]
            words[position] = Name(word)
            if isinstance(prose, Text) and word.isidentifier() and word not in tables:
                words[position] = replace(self.name(word, prose), text=word)
        return tuple(word for word in words if word != "")


def column_name(source: InputDeclaration, column: str) -> Name:
    name = f"{source.name}.{column}"
    return Name(name, anchor("name", name), source.column_means.get(column, ""))


def _means_in(plan: Plan, name: str) -> str:
    """Of a name or an index of a used rulebook."""
    first, _, rest = name.partition(".")
    if name in plan.outputs:
        return f"The published level of {name}. {plan.outputs[name].declaration.means}".strip()
    if first in plan.uses and rest:
        return _means_in(plan.uses[first].plan, rest)
    declaration = plan.book.names.get(first)
    if isinstance(declaration, InputDeclaration) and rest:
        return column_name(declaration, rest).means
    return declaration.means if declaration else BUILT_IN.get(name, "")


def plain(prose: str) -> str:
    """For a page without links, whose reader does not know the rulebook's names as such."""
    return re.sub("`([^`]+)`", r"\1", " ".join(prose.split()))
