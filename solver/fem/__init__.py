"""Elements, assembly and the linear solve."""
