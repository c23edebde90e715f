"""What the text in a table's cell means: a number, nothing, a node's id or a column's name."""

import re
import unicodedata

NodeId = int | str

MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "nil", "-", "--", "?", "—"})

_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?\s?%?")
_WHOLE = re.compile(r"[-+]?\d{1,18}([.,]0{1,2}|\.0{4,})?", re.ASCII)
_SCIENTIFIC = re.compile(r"\d(\.\d+)?[eE]\+0?\d", re.ASCII)  # as numpy.savetxt writes ids
_FORMULA_STARTS = ("=", "+", "-", "@")


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def node_id(cell: str | int) -> NodeId:
    """Whole numbers are ints, so that 7, 07 and 7.0 are one node. All else is a name."""
    text = str(cell).strip()
    if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS):  # undo as_text
        text = text[1:]
    if _WHOLE.fullmatch(text):
        return int(re.split("[.,]", text)[0])
    if _SCIENTIFIC.fullmatch(text) and float(text).is_integer():
        return int(float(text))
    return unicodedata.normalize("NFC", text)


def heading(cell: str) -> str:
    """A column's name without its case, its punctuation and any unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", cell.casefold())


def as_text(name: NodeId) -> NodeId:
    """An id for a cell that we write: after an apostrophe, if a spreadsheet would run it."""
    return f"'{name}" if isinstance(name, str) and name.startswith(_FORMULA_STARTS) else name
