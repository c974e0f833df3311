"""Seeded random circuits on a symbolic number of qubits."""

import random

import sympy as sp

import ketform as kf
from ketform import algorithms as alg

n = sp.Symbol("n", integer=True, positive=True)
theta = sp.Symbol("theta", real=True)


def looped(circuit, count, body):
    with circuit.loop(count) as i:
        body(circuit, i)
    return circuit


def random_sized(seed):
    """A register "q" of n qubits beside one more, "t", with a few register-wide operations."""
    rng = random.Random(seed)
    c = kf.Circuit(q=n, t=1)
    q = c["q"]

    def angle():
        return rng.choice([theta, -2 * theta, sp.pi / 2, sp.pi / 3, sp.pi])

    def varying(i):
        return rng.choice([theta * 2**i, theta / 2**i, 2 * sp.pi * 2 ** (i - n), theta * i, theta])

    def gate(qubits):
        name = rng.choice(["h", "h", "x", "y", "s", "ry", "rz", "p"])
        getattr(c, name)(*[angle()] * (name in ("ry", "rz", "p")), qubits)

    def pair(a, b):
        name = rng.choice(["cx", "cx", "cz", "cry", "cp"])
        getattr(c, name)(*[angle()] * (name in ("cry", "cp")), *rng.sample([a, b], 2))

    moves = [
        lambda: gate(q),
        lambda: gate(q),
        lambda: gate(rng.choice([0, n - 1, n, q[1:]])),
        lambda: pair(rng.choice([0, n - 1]), n),
        lambda: looped(c, n, lambda c, i: c.p(varying(i), rng.choice([i, n - 1 - i]))),
        lambda: looped(c, n, lambda c, i: c.cp(varying(i), i, n)),
        lambda: looped(c, n, lambda c, i: pair(i, n)),
        lambda: looped(c, n - 1, lambda c, i: pair(0, i + 1)),
        lambda: looped(c, n - 1, lambda c, i: pair(i, i + 1)),
        lambda: looped(c, n - 1, lambda c, i: pair(n - 1 - i, n - 2 - i)),
        lambda: looped(c, n // 2, lambda c, i: c.swap(i, n - 1 - i)),
        lambda: rng.choice([c.qft, c.iqft])(rng.choice([q, q[::-1]]), swaps=rng.random() < 0.5),
        lambda: c.append(alg.phase_oracle(n, [rng.randrange(4)]), q),
        lambda: c.mcx(q, n),
        lambda: c.reflect(alg.uniform(n), q),
    ]
    gate(c.qubits)
    for move in rng.choices(moves, k=rng.randint(1, 4)):
        move()
    return c
