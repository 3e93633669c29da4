"""Numbers from the fields of a line, with messages that name the line."""

import re

from ..errors import InputError
from .limits import MAX_COORDINATE

MAX_LABEL = 2**53


def number(field: str, line: int) -> float:
    try:
        # Fortran programs write 1.0D+00.
        value = float(field.lower().replace("d", "e"))
    except ValueError:
        raise not_a("number", field, line) from None
    if not abs(value) <= MAX_COORDINATE:
        raise not_a(f"finite number of at most {MAX_COORDINATE:g}", field, line)
    return value


def whole(field: str, line: int) -> int:
    try:
        value = int(field)
    except ValueError:
        raise not_a("whole number", field, line) from None
    if abs(value) > MAX_LABEL:
        raise not_a("whole number of at most 15 digits", field, line)
    return value


def not_a(kind: str, field: str, line: int) -> InputError:
    hint = " If it has a decimal comma, write a point." if re.search(r"\d,\d", field) else ""
    return InputError(f"line {line}: {field.strip()[:40]!r} is not a {kind}.{hint}")
