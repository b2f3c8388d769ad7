"""The sign that keeps a text in a CSV file from being run as a formula by a spreadsheet."""

import re

_LIKE_A_FORMULA = re.compile(r"\s*[-+=@]|[\t\r]")


def guarded(text: str) -> str:
    is_number = re.fullmatch(r"-[\d.]+%?", text)
    return f"'{text}" if _LIKE_A_FORMULA.match(text) and not is_number else text


def unguarded(text: str) -> str:
    return text[1:] if text == guarded(text[1:]) != text[1:] else text
