"""Equilibrium displacement."""
