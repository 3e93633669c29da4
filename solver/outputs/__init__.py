"""Outputs as linear functionals, each the load of an adjoint problem."""
