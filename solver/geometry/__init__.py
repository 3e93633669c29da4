"""From outlines and paths to a checked planar graph."""
