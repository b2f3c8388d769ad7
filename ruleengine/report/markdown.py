"""Blocks as Markdown, with formulas in LaTeX."""

import html
import re
from collections.abc import Iterable
from typing import assert_never

from ruleengine.report.blocks import Bar, Block, Cell, Contents, Formula, Heading, Name, Paragraph, Table, Term
from ruleengine.report.typeset import LATEX, typeset


def as_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block, blocks)) + "\n"


def _escaped(text: str) -> str:
    signs = r"[\\*\[\]|$#~!`]|(?<!\w)_|_(?!\w)|^[-+]|(?<=^\d)[.)](?= )"
    return html.escape(re.sub(signs, r"\\\g<0>", re.sub(r"\s+", " ", text)), quote=False)


def _name(name: Name) -> str:
    """Between backticks nothing can be escaped, so a name with other signs stands in a tag."""
    is_plain = re.fullmatch(r"[\w .,()/+-]+", name.text)
    code = f"`{name.text}`" if is_plain else f"<code>{_escaped(name.text)}</code>"
    return f"[{code}](#{name.anchor})" if name.anchor else code


def _cell(cell: Cell) -> str:
    if isinstance(cell, tuple):
        return "".join(map(_cell, cell))
    if isinstance(cell, Name):
        return _name(cell)
    return _escaped(cell.figure if isinstance(cell, Bar) else cell)


def _target(anchor: str) -> str:
    return f'<a id="{anchor}"></a>' if anchor else ""


def _formula(formula: Formula) -> str:
    """LaTeX has no links, so they follow it."""
    text = f"```math\n{typeset(formula, LATEX)}\n```"
    links = [_name(name) for name in formula.names.values() if name.text != formula.subject]
    return f"{text}\n\nSee {', '.join(links)}." if links else text


def _table(table: Table) -> str:
    lines = ["| " + " | ".join(map(_cell, row)) + " |" for row in (table.headings, *table.rows)]
    lines.insert(1, "|" + "---|" * len(table.headings))
    return "\n".join(lines)


def _block(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * block.level} {_target(block.anchor)}{_escaped(block.text)}"
        case Term():
            remark = f" ({_escaped(block.remark)})" if block.remark else ""
            return f"{_target(block.name.anchor)}**{_name(Name(block.name.text))}**{remark}"
        case Paragraph():
            return f"> {_cell(block.words)}" if block.is_note else _cell(block.words)
        case Formula():
            return _formula(block)
        case Table():
            return _table(block)
        case Contents():
            lines = [f"{'  ' * (each.level > 2)}- [{_escaped(each.text)}](#{each.anchor})" for each in block.headings]
            return "\n".join(["**Contents**", "", *lines])
        case _:
            assert_never(block)
