"""A document as blocks, and those blocks as Markdown or HTML. All escaping of users' text happens here."""

import html
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ruleengine.language.literals import Figure


@dataclass(frozen=True)
class Block:
    """`kind` is h1 to h4, p, note, formula or table."""

    kind: str
    text: str = ""
    name: str = ""
    rows: Sequence[Sequence[object]] = ()


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> list[Block]:
    """Without its empty columns, and nothing if it has no rows."""
    body = []
    for row in rows:
        body.append(["" if cell is None else cell for cell in row])
    if not body:
        return []
    filled = []
    for column in range(len(headings)):
        if any(row[column] != "" for row in body):
            filled.append(column)
    narrowed = []
    for row in (headings, *body):
        narrowed.append([row[column] for column in filled])
    return [Block("table", rows=narrowed)]


def _html_safe(text: object) -> str:
    """Escapes the text, and marks its dates and what stands between backticks."""
    escaped = re.sub(r"\d{4}-\d\d-\d\d", r"<time>\g<0></time>", html.escape(str(text)))
    return re.sub("`([^`]+)`", r"<code>\1</code>", escaped)


def _html_table(rows: Sequence[Sequence[object]]) -> str:
    attributes = []
    for column in zip(*rows, strict=True):
        has_figures = any(isinstance(cell, Figure) for cell in column)
        attributes.append(' class="figure"' if has_figures else "")
    lines = []
    for number, row in enumerate(rows):
        tag = "th" if number == 0 else "td"
        cells = []
        for cell, attribute in zip(row, attributes, strict=True):
            cells.append(f"<{tag}{attribute}>{_html_safe(cell)}</{tag}>")
        lines.append("".join(cells))
    return '<div class="wide"><table><tr>' + "</tr>\n<tr>".join(lines) + "</tr></table></div>"


def _html_block(block: Block) -> str:
    if block.kind == "table":
        return _html_table(block.rows)
    tag = "p" if block.kind == "note" else block.kind
    return f'<{tag} class="{block.kind}">{_html_safe(block.text)}</{tag}>'


def as_html(blocks: Iterable[Block]) -> str:
    return "\n".join(map(_html_block, blocks))


def page(title: str, body: str) -> str:
    """A whole HTML file, with its style inside. `body` is HTML already."""
    style = (Path(__file__).parent / "page.css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{html.escape(title)}</title><style>{style}</style></head>\n<body>\n{body}\n</body></html>\n"
    )
