"""Seeded pairs of circuits: equal by rewriting, or with one gate, sign or angle changed."""

import random
from dataclasses import replace

import numpy as np
import sympy as sp
from qiskit.quantum_info import Operator

import ketform as kf
from ketform.circuits.angles import exact
from ketform.circuits.circuit import build, operations, sizes
from ketform.circuits.decomposition import expand
from ketform.circuits.gates import GATES
from ketform.circuits.operations import Gate
from ketform.circuits.transforms import control, inverse, support
from ketform.proofs.generation import ANGLES, BLOCKS, random_circuit

SYMBOLS = sp.symbols("a b c", real=True)


def toffoli(circuit, a, b, t):
    """The Toffoli gate in Clifford+T, with no phase left over."""
    circuit.h(t).cx(b, t).tdg(t).cx(a, t).t(t).cx(b, t).tdg(t).cx(a, t).t(b).t(t).h(t)
    return circuit.cx(a, b).t(a).tdg(b).cx(a, b)


def _spellings(gate, size):
    """Other ways to write a gate. Its controls may have to go on every part."""
    new = lambda: kf.Circuit(size)  # noqa: E731
    angles, ones = [exact(angle) for angle in gate.angles], gate.controls
    t, u = (*gate.targets, None, None)[:2]
    if len(angles) == 1:
        share = sp.Rational(3, 7)
        yield [replace(gate, angles=(share,)), replace(gate, angles=(angles[0] - share,))]
    if ones and not gate.open_controls:
        c, others = ones[0], ones[1:]
        match gate.name:
            case "x" if len(ones) == 2:
                yield operations(toffoli(new(), *ones, t))
                yield operations(
                    new().h(t).cp(sp.pi / 2, c, t).cx(others[0], c).cp(-sp.pi / 2, c, t)
                    .cx(others[0], c).cp(sp.pi / 2, others[0], t).h(t)
                )  # fmt: skip
            case "x":
                yield control(operations(new().h([c, t]).cx(t, c).h([c, t])), others)
            case "p":
                half = angles[0] / 2
                form = new().p(half, c).cx(c, t).p(-half, t).cx(c, t).p(half, t)
                yield control(operations(form), others)
            case "rz" | "ry":
                form = getattr(new(), gate.name)(angles[0] / 2, t).cx(c, t)
                yield control(
                    operations(getattr(form, gate.name)(-angles[0] / 2, t).cx(c, t)), others
                )
            case "h":
                form = new().s(t).h(t).t(t).cx(c, t).tdg(t).h(t).sdg(t)
                yield control(operations(form), others)
    forms = {
        "x": lambda: new().h(t).z(t).h(t),
        "y": lambda: new().rx(sp.pi, t).p(sp.pi, t),
        "z": lambda: new().s(t).t(t).t(t),
        "h": lambda: new().z(t).ry(sp.pi / 2, t),
        "s": lambda: new().rz(sp.pi / 2, t).global_phase(sp.pi / 4),
        "t": lambda: new().x(t).tdg(t).x(t).global_phase(sp.pi / 4),
        "sx": lambda: new().h(t).s(t).h(t),
        "p": lambda: new().rz(angles[0], t).global_phase(angles[0] / 2),
        "rz": lambda: new().x(t).rz(-angles[0], t).x(t),
        "rx": lambda: new().h(t).rz(angles[0], t).h(t),
        "ry": lambda: new().sdg(t).rx(angles[0], t).s(t),
        "u": lambda: new().p(angles[2], t).ry(angles[0], t).p(angles[1], t),
        "phased_u": lambda: new().u(*angles[:3], t).global_phase(angles[3]),
        "swap": lambda: new().cx(t, u).cx(u, t).cx(t, u),
        "rzz": lambda: new().cx(t, u).rz(angles[0], u).cx(t, u),
        "rxx": lambda: new().cx(t, u).rx(angles[0], t).cx(t, u),
        "ryy": lambda: new().sdg([t, u]).rxx(angles[0], t, u).s([t, u]),
    }
    if gate.name in forms:
        yield control(operations(forms[gate.name]()), ones, gate.open_controls)


def rewritten(circuit, rng, count):
    """An equal circuit, after so many rewrites."""
    ops, size = list(operations(circuit)), circuit.num_qubits
    for _ in range(count):
        i, move = rng.randrange(len(ops)) if ops else 0, rng.randrange(8)
        if move == 0 or not ops:
            extra = random_circuit(
                rng.random(), min_qubits=size, max_qubits=size, max_ops=2, blocks=[]
            )
            ops[i:i] = operations(extra) + inverse(operations(extra))
        elif move == 1:
            for j in range(i, len(ops) - 1):
                if set(support(ops[j : j + 1])).isdisjoint(support(ops[j + 1 : j + 2])):
                    ops[j], ops[j + 1] = ops[j + 1], ops[j]
        elif not isinstance(ops[i], Gate):
            ops[i : i + 1] = expand(ops[i])
        elif options := list(_spellings(ops[i], size)):
            ops[i : i + 1] = rng.choice(options)
    return build(sizes(circuit), ops)


def mutated(circuit, rng):
    """The circuit with one operation dropped, inverted, replaced or slightly turned."""
    ops, size = list(operations(circuit)), circuit.num_qubits
    i, move = rng.randrange(len(ops)) if ops else 0, rng.randrange(5)
    op = ops[i] if ops else None
    if move == 0:
        ops[i : i + 1] = []
    elif move == 1:
        ops[i : i + 1] = inverse(ops[i : i + 1])
    elif move == 2:
        ops.insert(i, Gate("gphase", (), (sp.pi,)))
    elif move == 3 and isinstance(op, Gate) and op.dense is None and GATES[op.name].num_angles:
        ops[i] = replace(op, angles=(exact(op.angles[0]) + sp.Rational(1, 10**6), *op.angles[1:]))
    else:
        other = random_circuit(rng.random(), min_qubits=size, max_qubits=size, max_ops=1, blocks=[])
        ops[i : i + 1] = operations(other)
    return build(sizes(circuit), ops)


def pair(seed, max_qubits=6, max_ops=8):
    """Two circuits. Half of the pairs are equal, and most of the rest are not."""
    rng = random.Random(seed)
    a = random_circuit(
        seed,
        max_qubits=max_qubits,
        max_ops=max_ops,
        blocks=BLOCKS if seed % 3 == 0 else (),
        nesting=1,
        angles=ANGLES if seed % 5 else ["pi"],
        symbols=SYMBOLS if seed % 7 == 0 else (),
    )
    b = rewritten(a, rng, rng.randint(1, max_ops))
    return a, (mutated(b, rng) if rng.random() < 0.5 else b)


def matrix(circuit, values):
    values = {symbol: values[symbol] for symbol in circuit.parameters}
    return Operator(kf.to_qiskit(circuit.bind(values))).data


def fault(a, b, up_to_phase=False):
    """The verdict on a pair, and what Qiskit's Operator holds against it, if anything."""
    verdict = kf.prove_equal(a, b, up_to_phase=up_to_phase)
    found = verdict.counterexample
    if verdict.status == "undecided":
        return verdict, "undecided"
    values = found.values if found else dict(zip(SYMBOLS, (0.731, -2.117, 1.303), strict=True))
    left, right = matrix(a, values), matrix(b, values)
    if up_to_phase:
        x, y = found.reference if found and found.reference else (0, np.argmax(np.abs(right[:, 0])))
        phase = np.exp(1j * (np.angle(left[y, x]) - np.angle(right[y, x])))
        right = right * phase if found is None or found.reference else right
    if found is None:
        return verdict, None if np.abs(left - right).max() < 1e-10 else "proved, but they differ"
    ours = np.array([found.left, found.right])
    theirs = np.array([side[found.outcome, found.input] for side in (left, right)])
    if np.abs(ours - theirs).max() > 1e-9:
        return verdict, "the counterexample's numbers are wrong"
    gap = abs(np.diff(np.abs(theirs) if up_to_phase and not found.reference else theirs)[0])
    return verdict, None if gap > 1e-13 else "refuted, but they agree"
