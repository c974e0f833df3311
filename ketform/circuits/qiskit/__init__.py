"""Translation to and from Qiskit circuits."""
