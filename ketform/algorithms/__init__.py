"""Circuit builders, and the hybrid drivers that run them and learn from their shots."""

from ketform.algorithms.amplification import best_iterations, grover, grover_iterate
from ketform.algorithms.dictionaries import dictionary
from ketform.algorithms.estimation import amplitude_estimation, phase_estimation
from ketform.algorithms.oracles import bit_oracle, phase_oracle, to_bit_oracle, to_phase_oracle
from ketform.algorithms.states import (
    bell,
    bernoulli,
    binomial,
    encode_frequency,
    fibonacci,
    geometric,
    geometric_sequence,
    ghz,
    one_over_sine,
    raised_cosine,
    sine_fourth,
    uniform,
)

__all__ = [
    "amplitude_estimation",
    "bell",
    "bernoulli",
    "best_iterations",
    "binomial",
    "bit_oracle",
    "dictionary",
    "encode_frequency",
    "fibonacci",
    "geometric",
    "geometric_sequence",
    "ghz",
    "grover",
    "grover_iterate",
    "one_over_sine",
    "phase_estimation",
    "phase_oracle",
    "raised_cosine",
    "sine_fourth",
    "to_bit_oracle",
    "to_phase_oracle",
    "uniform",
]
