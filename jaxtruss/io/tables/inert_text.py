"""Users' text in a spreadsheet's cells, where it must never run as a formula."""

import re

# Some spreadsheets skip leading blanks, and some read the full-width signs as formulas too.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")


def csv_text(text: str) -> str:
    """`text` for a CSV cell. What a spreadsheet would evaluate gets a leading apostrophe.

    Text that starts with an apostrophe gets one too, so dropping the first always undoes this.
    """
    evaluated = _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text)
    return f"'{text}" if evaluated or text.startswith("'") else text
