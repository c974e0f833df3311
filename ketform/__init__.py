"""Write a quantum circuit once; derive its formulas, verify them, and export it to hardware.

The names in `__all__`, here and in the subpackages that docs/api.md lists, are the public API.
Each is imported on first use, so that `import ketform` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "KetformError": "errors",
    "Circuit": "circuits.circuit",
    "from_qasm": "circuits.qasm.reader",
    "from_qiskit": "circuits.qiskit.importer",
    "to_qasm": "circuits.qasm.writer",
    "to_qiskit": "circuits.qiskit.exporter",
    "amplitude": "symbolic.formulas",
    "derive": "symbolic.formulas",
    "expectation": "symbolic.observables",
    "probability": "symbolic.formulas",
    "sincd": "symbolic.sinc",
    "statevector": "symbolic.matrices",
    "unitary": "symbolic.matrices",
    "State": "numeric",
    "simulate": "numeric",
    "to_kernel": "numeric",
    "submit": "hardware",
    "to_hardware": "hardware",
    "prove_amplitude": "proofs",
    "prove_equal": "proofs",
    "prove_probability": "proofs",
    "verify": "proofs",
}
_SUBPACKAGES = ("algorithms", "display", "hardware", "proofs")

__all__ = sorted(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _SUBPACKAGES:
            return import_module(f"ketform.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'ketform' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"ketform.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, *_SUBPACKAGES, "__version__"]
