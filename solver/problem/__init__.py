"""The description of a problem, in a file or in Python."""
