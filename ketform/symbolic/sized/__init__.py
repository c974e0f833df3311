"""Formulas for a symbolic number of qubits: the sum over paths with register-sized variables.

A state is a sum of product states over runs of qubits (`terms`). A loop acts on a run once, for
the qubit at a symbolic index (`loops`), and an overlap is a product over that index (`products`).
"""
