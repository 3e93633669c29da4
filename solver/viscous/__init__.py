"""A Maxwell material in time: a few fields in space, times amounts that are marched."""
