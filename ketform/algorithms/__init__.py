"""Circuit builders, and the hybrid drivers that run them and learn from their shots."""

from ketform.algorithms.amplification import best_iterations, grover, grover_iterate
from ketform.algorithms.amplitudes import count, estimate_amplitude
from ketform.algorithms.arrays import retrieve, search_array
from ketform.algorithms.binomials import binomial_grover, binomial_plan, binomial_search
from ketform.algorithms.canonical import canonical_oracle, value_oracle
from ketform.algorithms.dictionaries import dictionary
from ketform.algorithms.dimacs import read_dimacs
from ketform.algorithms.estimation import amplitude_estimation, phase_estimation
from ketform.algorithms.factoring import factor, find_order, order_finding
from ketform.algorithms.models import ising_terms, qubo_terms, table_terms
from ketform.algorithms.optimisation import maximize, minimize
from ketform.algorithms.oracles import bit_oracle, phase_oracle, to_bit_oracle, to_phase_oracle
from ketform.algorithms.phases import estimate_phase, read_phase
from ketform.algorithms.problems import find_zero, knapsack, subset_sum
from ketform.algorithms.sampling import Sampler
from ketform.algorithms.searching import search
from ketform.algorithms.sinc import sample_frequency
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
from ketform.algorithms.synthesis import prepare_state, trigonometric

__all__ = [
    "Sampler",
    "amplitude_estimation",
    "bell",
    "bernoulli",
    "best_iterations",
    "binomial",
    "binomial_grover",
    "binomial_plan",
    "binomial_search",
    "bit_oracle",
    "canonical_oracle",
    "count",
    "dictionary",
    "encode_frequency",
    "estimate_amplitude",
    "estimate_phase",
    "factor",
    "fibonacci",
    "find_order",
    "find_zero",
    "geometric",
    "geometric_sequence",
    "ghz",
    "grover",
    "grover_iterate",
    "ising_terms",
    "knapsack",
    "maximize",
    "minimize",
    "one_over_sine",
    "order_finding",
    "phase_estimation",
    "phase_oracle",
    "prepare_state",
    "qubo_terms",
    "raised_cosine",
    "read_dimacs",
    "read_phase",
    "retrieve",
    "sample_frequency",
    "search",
    "search_array",
    "sine_fourth",
    "subset_sum",
    "table_terms",
    "to_bit_oracle",
    "to_phase_oracle",
    "trigonometric",
    "uniform",
    "value_oracle",
]
