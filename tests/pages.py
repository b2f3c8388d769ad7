"""A page that the product wrote, as a reader sees it."""

import html
import json
import re
from pathlib import Path


def _words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


class Page:
    def __init__(self, path):
        source = Path(path).read_text()
        self.charts = [json.loads(each) for each in re.findall(r'"application/json">(.*?)</script>', source)]
        self.markup = re.sub(r"(?s)<(script|style)\b.*?</\1>", " ", source)
        self.text = _words(self.markup)

    def rows(self, title):
        """The cells of each row in the section with that title, headings included."""
        (section,) = re.findall(rf"(?s)<h2>{title}</h2>.*?</section>", self.markup)
        rows = re.findall(r"(?s)<tr>(.*?)</tr>", section)
        return [[_words(cell) for cell in re.findall(r"(?s)<t[hd]\b[^>]*>(.*?)</t[hd]>", row)] for row in rows]

    def figures(self, title, row):
        """That row's, by heading."""
        headings, *rows = self.rows(title)
        (cells,) = [each for each in rows if each[0] == row]
        return dict(zip(headings[1:], cells[1:], strict=True))
