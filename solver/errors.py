"""The errors that certimesh raises on purpose."""


class InputError(ValueError):
    """The input is wrong. The message names the entry, the cause and the mend."""


class MeshingError(RuntimeError):
    """The mesh that was asked for cannot be made."""


class SolveError(RuntimeError):
    """The equations cannot be solved in double precision."""


class BudgetError(SolveError):
    """Going on would pass a stated limit of size."""
