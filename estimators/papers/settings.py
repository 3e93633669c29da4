"""Checks of the options that the methods take."""

from numbers import Integral

from ...solver.errors import InputError


def check_count(name: str, value: object, least: int, most: int) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(
            f"estimator: {name} must be a whole number from {least} to {most}, not {value!r}"
        )
