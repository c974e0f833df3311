"""The sizes at which the planner changes method, in qubits unless they say otherwise.

They change speed and never results. Tests shrink them, to reach every path on small states.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    direct: int = 12
    """Up to here a gate costs less to apply than to fuse."""
    chunk: int = 16
    """A thread works on this much of the state at a time, in its cache."""
    line: int = 5
    """The lowest positions are in every chunk, so that memory is read in whole lines."""
    window: int = 48
    """How many instructions a pass looks ahead. It holds all their matrices and tables at once."""
    block: int = 5
    """The widest fused matrix."""
    fft: int = 12
    """The longest FFT. Longer transforms are split, with twiddle factors between the parts."""
    table: int = 16
    """The widest table of phases."""
    sparse: int = 7
    """A phase on a pattern of this many bits is applied by index, not through a table."""
    gather: int = 11
    """The widest permutation that reversible gates are merged into."""
    probe: int = 62
    """The widest oracle that is run while planning, to see what it marks."""
    unroll: int = 32
    """A power of no more gates than this is simply written out."""
    inline: int = 4096
    """A repeat of no more instructions than this is written out, and fused across its seams."""
    spare_bytes: int = 1 << 27
    """Memory beside the state that a fast path may take freely."""
