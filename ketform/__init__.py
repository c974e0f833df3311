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
    "Kernel": "numeric",
    "State": "numeric",
    "steps": "numeric",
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

if TYPE_CHECKING:
    from ketform import algorithms as algorithms
    from ketform import display as display
    from ketform import hardware as hardware
    from ketform import proofs as proofs
    from ketform.circuits.circuit import Circuit as Circuit
    from ketform.circuits.qasm.reader import from_qasm as from_qasm
    from ketform.circuits.qasm.writer import to_qasm as to_qasm
    from ketform.circuits.qiskit.exporter import to_qiskit as to_qiskit
    from ketform.circuits.qiskit.importer import from_qiskit as from_qiskit
    from ketform.errors import KetformError as KetformError
    from ketform.hardware import submit as submit
    from ketform.hardware import to_hardware as to_hardware
    from ketform.numeric import Kernel as Kernel
    from ketform.numeric import State as State
    from ketform.numeric import simulate as simulate
    from ketform.numeric import steps as steps
    from ketform.numeric import to_kernel as to_kernel
    from ketform.proofs import prove_amplitude as prove_amplitude
    from ketform.proofs import prove_equal as prove_equal
    from ketform.proofs import prove_probability as prove_probability
    from ketform.proofs import verify as verify
    from ketform.symbolic.formulas import amplitude as amplitude
    from ketform.symbolic.formulas import derive as derive
    from ketform.symbolic.formulas import probability as probability
    from ketform.symbolic.matrices import statevector as statevector
    from ketform.symbolic.matrices import unitary as unitary
    from ketform.symbolic.observables import expectation as expectation
    from ketform.symbolic.sinc import sincd as sincd
else:

    def __getattr__(name: str) -> Any:
        if name in _SUBPACKAGES:
            return import_module(f"ketform.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'ketform' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"ketform.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, *_SUBPACKAGES, "__version__"]
