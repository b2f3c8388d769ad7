"""A document as blocks, and those blocks as Markdown or HTML. All escaping of users' text happens here."""

import html
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ruleengine.language.literals import Figure
from ruleengine.report.typeset import LATEX, MATHML, typeset


@dataclass(frozen=True)
class Block:
    """`kind` is h1 to h4, p, note, formula or table."""

    kind: str
    text: str = ""
    name: str = ""
    rows: Sequence[Sequence[object]] = ()


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> list[Block]:
    """Without its empty columns, and nothing if it has no rows."""
    body = [["" if cell is None else cell for cell in row] for row in rows]
    kept = [column for column in range(len(headings)) if any(row[column] != "" for row in body)]
    return [Block("table", rows=[[row[column] for column in kept] for row in (headings, *body)])] if body else []


def _markdown_safe(text: object) -> str:
    """A plain name between backticks stays code."""
    signs = r"(`[\w .]+`)|[\\*\[\]|$#~!`]|(?<!\w)_|_(?!\w)|^[-+]"
    return html.escape(re.sub(signs, lambda sign: sign[1] or "\\" + sign[0], " ".join(str(text).split())), quote=False)


def as_markdown(blocks: Iterable[Block]) -> str:
    def written(block: Block) -> str:
        if block.kind == "formula":
            return f"```math\n{typeset(block.name, block.text, LATEX)}\n```"
        if block.kind == "table":
            lines = ["| " + " | ".join(map(_markdown_safe, row)) + " |" for row in block.rows]
            return "\n".join([lines[0], "|" + "---|" * len(block.rows[0]), *lines[1:]])
        start = "#" * int(block.kind[1]) + " " if block.kind[0] == "h" else "> " * (block.kind == "note")
        return start + _markdown_safe(block.text)

    return "\n\n".join(map(written, blocks)) + "\n"


def _html_safe(text: object) -> str:
    escaped = re.sub(r"\d{4}-\d\d-\d\d", r"<time>\g<0></time>", html.escape(str(text)))
    return re.sub("`([^`]+)`", r"<code>\1</code>", escaped)


def as_html(blocks: Iterable[Block]) -> str:
    def written(block: Block) -> str:
        if block.kind == "formula":
            math = typeset(block.name, block.text, MATHML)
            return f'<div class="wide formula"><math displaystyle="true">{math}</math></div>'
        if block.kind == "table":
            kinds = [
                ' class="figure"' * any(isinstance(cell, Figure) for cell in column)
                for column in zip(*block.rows, strict=True)
            ]
            rows = [
                "".join(f"<{tag}{kind}>{_html_safe(cell)}</{tag}>" for cell, kind in zip(row, kinds, strict=True))
                for number, row in enumerate(block.rows)
                for tag in ["td" if number else "th"]
            ]
            return '<div class="wide"><table><tr>' + "</tr>\n<tr>".join(rows) + "</tr></table></div>"
        tag = "p" if block.kind == "note" else block.kind
        return f'<{tag} class="{block.kind}">{_html_safe(block.text)}</{tag}>'

    return "\n".join(map(written, blocks))


def page(title: str, body: str) -> str:
    style = (Path(__file__).parent / "page.css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{html.escape(title)}</title><style>{style}</style></head>\n<body>\n{body}\n</body></html>\n"
    )
