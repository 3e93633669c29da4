"""Stress intensity factors as adjoint load cases."""

from ..errors import InputError
from ..geometry.domain import Domain
from ..loading.constraints import Constraints
from ..loading.terms import LoadCase


def intensity_cases(
    domain: Domain, constraints: Constraints, tip: tuple[float, float], label: str
) -> tuple[LoadCase, LoadCase, float]:
    """The cases of K1 and K2, and the modulus in J = (K1^2 + K2^2) / modulus."""
    raise InputError(f"{label}: stress intensity factors are not available")
