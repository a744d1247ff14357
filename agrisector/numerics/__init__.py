"""Solvers that know no economics."""
