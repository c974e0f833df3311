"""Keeping qubits out of the big array until they entangle.

Instructions are sorted into a tree. Each node starts as the tensor product of its children, or
as |0…0⟩, and everything that can be done on a small node is done before a larger one is made.
"""

from dataclasses import dataclass, field

from ketform.circuits.masks import members
from ketform.numeric.instructions import Instruction, weight
from ketform.numeric.tuning import Tuning


@dataclass(eq=False)
class Node:
    slots: int
    children: list["Node"] = field(default_factory=list)
    instructions: list[Instruction] = field(default_factory=list)
    real: bool = False


def factorize(instructions: list[Instruction], slots: int, tuning: Tuning) -> Node:
    """The tree for instructions that start from |0…0⟩. Only its root is as wide as `slots`."""
    if slots.bit_count() <= tuning.direct:
        return Node(slots, [], instructions)
    nodes = {slot: Node(1 << slot) for slot in members(slots)}
    scalar = Node(0, [], [i for i in instructions if not i.touches])
    waiting = [(touches, i) for i in instructions if (touches := i.touches)]
    limit = 1
    while waiting:
        waiting, limit = _advance(waiting, nodes, limit)
    children = [_settled(node, tuning) for node in dict.fromkeys(nodes.values())]
    root = Node(slots, children + ([scalar] if scalar.instructions else []))
    _absorb(root, tuning)
    return root


def _advance(
    waiting: list[tuple[int, Instruction]], nodes: dict[int, Node], limit: int
) -> tuple[list[tuple[int, Instruction]], int]:
    """Place all that needs no node wider than `limit`. Gives the rest, and the next limit."""
    left = []
    blocked, smallest = 0, len(nodes)
    for entry in waiting:
        touches, instruction = entry
        if not touches & blocked:
            node = nodes[touches.bit_length() - 1]
            if touches & ~node.slots:
                children = list(dict.fromkeys(nodes[slot] for slot in members(touches)))
                node = Node(sum(child.slots for child in children), children)
                if node.slots.bit_count() <= limit:
                    nodes.update(dict.fromkeys(members(node.slots), node))
            if node.slots.bit_count() <= limit:
                node.instructions.append(instruction)
                continue
            smallest = min(smallest, node.slots.bit_count())
        blocked |= touches
        left.append(entry)
    return left, smallest


def _settled(node: Node, tuning: Tuning) -> Node:
    """A node with its number type decided. One that is real for a long while is cut in two."""
    node.children = [_settled(child, tuning) for child in node.children]
    if all(child.real for child in node.children):
        cut = next((i for i, each in enumerate(node.instructions) if not each.real), None)
        node.real = cut is None
        if cut:
            prefix = Node(node.slots, node.children, node.instructions[:cut], real=True)
            node = Node(node.slots, [prefix], node.instructions[cut:])
    return node


def _absorb(node: Node, tuning: Tuning) -> None:
    """Do a child's work in its parent's array, where a separate array would save too little."""
    size = _size(node)
    overhead = 8 << tuning.direct
    pending, node.children = node.children, []
    while pending:
        child = pending.pop()
        saved = sum(map(weight, child.instructions)) * (size - _size(child))
        whole = node.slots.bit_count() <= tuning.direct and saved < 8 * overhead
        if child.children and (whole or saved < 8 * _size(child)):
            node.instructions[:0] = child.instructions
            pending += child.children
        elif whole and not child.children:
            node.instructions[:0] = child.instructions
        else:
            _absorb(child, tuning)
            node.children.append(child)


def _size(node: Node) -> int:
    return (1 if node.real else 2) << node.slots.bit_count()
