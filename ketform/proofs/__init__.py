"""Checking formulas against the kernel, and proving or refuting claims about circuits."""

from ketform.proofs.amplitudes import prove_amplitude, prove_probability
from ketform.proofs.catalogue import prove_theorems, theorems
from ketform.proofs.catalogue.theorem import Theorem, TheoremResult
from ketform.proofs.equality import prove_equal
from ketform.proofs.verdicts import Counterexample, Verdict, Verification
from ketform.proofs.verification import verify

__all__ = [
    "Counterexample",
    "Theorem",
    "TheoremResult",
    "Verdict",
    "Verification",
    "prove_amplitude",
    "prove_equal",
    "prove_probability",
    "prove_theorems",
    "theorems",
    "verify",
]
