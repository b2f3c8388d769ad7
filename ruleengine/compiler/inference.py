"""The types and shapes of formulas and state, refined until they settle, since a formula may look back at itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ruleengine.compiler.checker import Checker
from ruleengine.compiler.findings import Findings
from ruleengine.compiler.inputs import declared_column, input_named, shape_per
from ruleengine.compiler.nodes import Constant, FromBase, Initially, Last, Name, Node, Written
from ruleengine.compiler.operations import applied
from ruleengine.compiler.ordering import formula_order
from ruleengine.compiler.plan import Definition, Namespace, State
from ruleengine.diagnostics import fail
from ruleengine.language.functions import FUNCTIONS
from ruleengine.language.literals import ANY, DATE, NUMBER
from ruleengine.rulebook.declarations import FormulaDeclaration, StateDeclaration
from ruleengine.rulebook.document import Text

_MOST_ROUNDS = 20


@dataclass(frozen=True)
class Inferred:
    names: Mapping[str, Definition]
    state: Mapping[str, State]
    formulas: Mapping[str, Node]  # Each after those that it reads on the same day.


def declared_state(namespace: Namespace, findings: Findings, declaration: StateDeclaration) -> Definition:
    """As far as it is written down. A type that is left open comes from its first value."""
    book = namespace.book
    state = Definition(declaration, shape=shape_per(book, declaration.per))
    if declaration.type:
        column = declared_column(book, declaration.name, declaration.type)
        state = replace(state, type=column.type, domain=column.key)
    if declaration.follows:
        source = input_named(namespace, findings, declaration.follows)
        if not source.faulty and (source.shape != state.shape or state.type not in (ANY, source.type)):
            message = f"`{declaration.name}` is {state.shape}, unlike the {source.type} that it follows"
            fail(message, declaration.follows.place())
        return replace(state, type=source.type, domain=source.domain)
    if state.type == ANY and not (declaration.initially or declaration.on_base_date):
        return replace(state, type=NUMBER)
    return state


def infer(declared: Namespace, findings: Findings) -> Inferred:
    """Only the last round reports faults."""
    found = _refined(declared, Findings(), declared.book.section(FormulaDeclaration), is_last=False)
    order = formula_order(found.formulas, findings.problems)
    for _ in range(_MOST_ROUNDS):
        earlier = found
        found = _refined(replace(declared, names=earlier.names), Findings(), order, is_last=False)
        if found.names == earlier.names:
            break
    names = dict(found.names)
    for name in found.state:
        if names[name].type == ANY:
            names[name] = replace(names[name], type=NUMBER)
    return _refined(replace(declared, names=names), findings, order, is_last=True)


def _refined(known: Namespace, findings: Findings, order: Iterable[str], is_last: bool) -> Inferred:
    names = dict(known.names)  # Each name that is refined counts for those after it.
    namespace = replace(known, names=names)
    state, formulas = {}, {}
    for name, declaration in known.book.section(StateDeclaration).items():
        if not names[name].faulty:
            state[name], kind = _state(Checker(namespace, findings, owner=name), declaration, names[name])
            names[name] = replace(names[name], type=kind)
    declarations = known.book.section(FormulaDeclaration)
    for name in order:
        formulas[name] = node = _formula(Checker(namespace, findings, owner=name), declarations[name])
        names[name] = Definition(declarations[name], node.type, node.shape, node.domain, is_last and node.faulty)
    return Inferred(names, state, formulas)


def _state(checker: Checker, declaration: StateDeclaration, known: Definition) -> tuple[State, str]:
    """With its type."""
    kind = known.type
    values: list[Node | None] = []
    for text in (declaration.initially, declaration.on_base_date):
        node = checker.formula(text, "" if kind == ANY else kind, known.shape) if text else None
        values.append(node)
        if node and kind == ANY:
            kind = node.type
    follows = checker.namespace.book.meant(declaration.follows) if declaration.follows else ""
    return State(declaration, values[0], values[1], follows), kind


def _formula(checker: Checker, declaration: FormulaDeclaration) -> Node:
    later = checker.calculated(declaration)
    first: Text | None = declaration.on_base_date or declaration.initially
    if not first:
        return later
    node = _started(
        checker.findings, declaration, checker.formula(first, "" if later.type == ANY else later.type), later
    )
    if declaration.on_base_date and declaration.initially:
        return checker.findings.fault(node, f"`{declaration.name}` cannot have both `on_base_date` and `initially`")
    return node


def _started(findings: Findings, declaration: FormulaDeclaration, first: Node, later: Node) -> Node:
    at = Written.whole(declaration.text)
    shape, (first, later) = findings.together(first, later)
    kind, domain, _ = findings.call(FUNCTIONS["otherwise"], [later, first])
    if declaration.on_base_date:
        return FromBase(at, kind, first, later, shape=shape, domain=domain if isinstance(domain, str) else "")
    is_known = applied(findings, at, "is known", Name(at, kind, str(declaration.name), shape=shape))
    last_known = Last(at, DATE, is_known, Constant(at, NUMBER, 1.0), shape=shape)
    return Initially(at, kind, last_known, later, first, shape=shape, domain=domain)
