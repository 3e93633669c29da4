"""Many runs from one file: a grid of settings, one table, and plots."""
