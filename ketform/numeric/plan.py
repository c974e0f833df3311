"""A plan: a tree of arrays, each filled with the product of its children and then stepped."""

from dataclasses import dataclass

from ketform.circuits.masks import members
from ketform.numeric.bits import Array, aligned, subset_sums
from ketform.numeric.compiler import Compiler, Step
from ketform.numeric.context import Context
from ketform.numeric.factors import Node
from ketform.numeric.instructions import Instruction, Layout, Repeat, Rotation
from ketform.numeric.phases import Spread


@dataclass(frozen=True)
class Plan:
    """How to make one array (rows, 2**n). It never changes, so many runs may share it."""

    layout: Layout
    children: list[tuple[Spread, "Plan"]]
    steps: list[Step]
    real: bool
    chunk_bits: int
    rotations: list[Rotation]

    @property
    def work(self) -> float:
        """What a run of one row reports to `Context.advance` in all."""
        own = sum(step.work for step in self.steps) * 2.0 ** len(self.layout)
        return own + sum(child.work for _, child in self.children)

    def peak_bytes(self, itemsize: int) -> int:
        """The most memory that a run of one row holds at once, given a complex number's size."""
        held = peak = 0
        for _, child in self.children:
            peak = max(peak, held + child.peak_bytes(itemsize))
            held += child._bytes(itemsize)
        extra = [r.plane.extra_bytes(0 if r.fresh else itemsize) for r in self.rotations]
        return max(peak, self._bytes(itemsize) + max([held, *extra]))

    def _bytes(self, itemsize: int) -> int:
        return (itemsize // 2 if self.real else itemsize) << len(self.layout)

    def run(self, context: Context, out: Array | None = None) -> Array:
        """The state that the plan makes from |0…0⟩, in `out` or in a new array."""
        parts = [(spread, child.run(context)) for spread, child in self.children]
        if out is None:
            shape = (context.angles.rows, 1 << len(self.layout))
            out = aligned(shape, context.number_type(self.real))
        self._fill(out, parts, context)
        del parts
        self.apply(out, context)
        return out

    def apply(self, state: Array, context: Context) -> None:
        """Take the steps in place on a C-contiguous array (rows, 2**n)."""
        for step in self.steps:
            step.bind(context, state.dtype)(state)

    def _fill(self, out: Array, parts: list[tuple[Spread, Array]], context: Context) -> None:
        if not parts:
            out[...] = 0
            out[:, 0] = 1
            return
        pieces = out.reshape(len(out), -1, min(out.shape[1], 1 << self.chunk_bits))
        outers = subset_sums([1 << slot for slot in self.layout[self.chunk_bits :]]).tolist()
        tables = [(spread.chunk_shape, spread.bind(values)) for spread, values in parts]
        height = max(1, (1 << self.chunk_bits) // out.shape[1])

        def fill(task: int) -> None:
            first, i = divmod(task, len(outers))
            rows = slice(first * height, (first + 1) * height)
            for j, (shape, part) in enumerate(tables):
                view = pieces[rows, i].reshape(shape)
                if j:
                    view *= part(rows, outers[i])
                else:
                    view[...] = part(rows, outers[i])

        context.spread(fill, range(-(-len(out) // height) * len(outers)))

    def _is_stepped(self) -> bool:
        """Whether anything is done on more than a few qubits here or below."""
        own = bool(self.steps) and len(self.layout) > 4
        return own or any(child._is_stepped() for _, child in self.children)

    def describe(self) -> list[str]:
        lines = [line for step in self.steps for line in step.describe()]
        if self.children:
            sizes = " ⊗ ".join(str(len(child.layout)) for _, child in self.children if child.layout)
            inner = [
                f"  {line}"
                for _, child in self.children
                if child._is_stepped()
                for line in child.describe()
            ]
            lines = [f"product of factors with {sizes} qubits", *inner, *lines]
        kind = "real" if self.real else "complex"
        return [f"{len(self.layout)} qubit(s), {kind}:", *[f"  {line}" for line in lines]]


def from_tree(node: Node, goal: Layout, compiler: Compiler) -> Plan:
    """The plan for a tree of factors, ending in the layout `goal`."""
    layout, chunk = compiler.start(node.instructions, goal), compiler.tuning.chunk
    children = []
    for child in _gathered(node, layout, compiler.tuning.direct):
        spread = Spread.of([slot for slot in layout if child.slots >> slot & 1], layout[:chunk])
        children.append((spread, from_tree(child, spread.slots, compiler)))
    steps = compiler.steps(node.instructions, layout, goal, node.real)
    return Plan(layout, children, steps, node.real, chunk, _rotations(node.instructions))


def in_place(instructions: list[Instruction], goal: Layout, compiler: Compiler) -> Plan:
    """The plan for an array that is given, with its slots in increasing order."""
    layout = tuple(sorted(goal))
    steps = compiler.steps(instructions, layout, goal, real=False)
    return Plan(layout, [], steps, False, compiler.tuning.chunk, _rotations(instructions))


def _gathered(node: Node, layout: Layout, limit: int) -> list[Node]:
    """A node's children, widest first, with narrow ones joined so that few need multiplying."""
    if not node.children:
        return []
    idle = node.slots & ~sum(child.slots for child in node.children)
    children = node.children + [Node(1 << slot, real=True) for slot in members(idle)]
    if len(layout) <= limit:
        return children
    groups: list[list[Node]] = [[]]
    wide = [child for child in children if child.slots.bit_count() > limit // 2]
    narrow = [child for child in children if child not in wide]
    for child in sorted(narrow, key=lambda c: min(map(layout.index, members(c.slots)), default=0)):
        if sum(each.slots.bit_count() for each in (*groups[-1], child)) > limit:
            groups.append([])
        groups[-1].append(child)
    joined = [
        Node(sum(c.slots for c in group), group, real=all(c.real for c in group))
        if len(group) > 1
        else group[0]
        for group in groups
        if group
    ]
    return sorted(wide + joined, key=lambda child: -child.slots.bit_count())


def _rotations(instructions: list[Instruction]) -> list[Rotation]:
    found = [instruction for instruction in instructions if isinstance(instruction, Rotation)]
    for instruction in instructions:
        if isinstance(instruction, Repeat):
            found += _rotations(instruction.body)
    return found
