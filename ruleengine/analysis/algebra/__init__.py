"""Formulas in SymPy: proofs, and differences between versions."""
