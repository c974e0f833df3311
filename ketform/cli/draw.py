"""`ketform draw`: a circuit as text."""

import shutil
from argparse import Namespace

from ketform.circuits.circuit import operations, sizes
from ketform.circuits.drawing import MAX_OPERATIONS, draw
from ketform.circuits.recognition import recognize
from ketform.cli.output import Exit
from ketform.cli.sources import load


def main(options: Namespace) -> int:
    circuit = load(options)
    ops = recognize(operations(circuit)) if options.blocks else operations(circuit)
    width = shutil.get_terminal_size((100, 24)).columns
    drawing = draw(sizes(circuit), ops, width=width, limit=None if options.all else MAX_OPERATIONS)
    print(drawing.replace("draw(limit=None)", "--all"))
    return Exit.OK
