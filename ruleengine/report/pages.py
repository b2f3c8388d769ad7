"""Fills in the HTML templates, which escape all text."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ruleengine.report.blocks import Formula
from ruleengine.report.typeset import HTML, typeset


def _typeset(formula: Formula) -> Markup:
    return Markup(typeset(formula, HTML))  # The notation has escaped each of its words.


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("ruleengine.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"typeset": _typeset, "kind": lambda value: type(value).__name__}
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)
