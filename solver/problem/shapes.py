"""Outlines, paths and circles as the user writes them."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from ..errors import InputError
from .entry import Entry, Name, Number, Point

MOST_POINTS = 200_000


class Via(Entry):
    """Between two points of a path: a circular arc through this point."""

    via: Point


class Circle(Entry):
    center: Point
    radius: Number

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._need_positive("radius")
        return self


def _to_points(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple) or len(value) < 2:
        raise InputError("a list of at least two points, [[x, y], [x, y], ...], belongs here")
    if len(value) > MOST_POINTS:
        raise InputError(f"{len(value):,} points are more than the limit of {MOST_POINTS:,}")
    return value


# Tags in angle brackets are left out of the place that an error names.
_Stop = Annotated[
    Annotated[Point, Tag("<point>")] | Annotated[Via, Tag("<via>")],
    Discriminator(lambda value: "<via>" if isinstance(value, Mapping | Via) else "<point>"),
]
Path = Annotated[tuple[_Stop, ...], BeforeValidator(_to_points)]
PathOrGroup = Annotated[
    Annotated[Path, Tag("<path>")] | Annotated[Name, Tag("<group>")],
    Discriminator(lambda value: "<group>" if isinstance(value, str | int) else "<path>"),
]
PointOrGroup = Annotated[
    Annotated[Point, Tag("<point>")] | Annotated[Name, Tag("<group>")],
    Discriminator(lambda value: "<group>" if isinstance(value, str | int) else "<point>"),
]
