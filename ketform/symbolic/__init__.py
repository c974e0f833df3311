"""Formulas: exact algebra, sums over paths, powers, and the printer."""
