"""OpenQASM 3, through Qiskit's importer.

Its visitor is extended to keep modifiers unsynthesised, to remember lines, and to read constants,
functions, powers and loop indices, which `to_qasm` and people's files use.
"""

import contextlib
import io
import math
import operator
import re
from bisect import bisect_right
from typing import Any

import openqasm3
from openqasm3 import ast
from qiskit import circuit as qc
from qiskit.exceptions import QiskitError
from qiskit_qasm3_import import ConversionError, converter, data, expression, state, types

from ketform.circuits.circuit import Circuit
from ketform.circuits.qasm.outline import (
    MAX_EXPANDED,
    OWN,
    Outline,
    outline,
    too_many_bits,
    too_many_gates,
)
from ketform.circuits.qasm.source import Source, refusal
from ketform.circuits.qiskit.importer import convert
from ketform.circuits.registers import MAX_QUBITS
from ketform.errors import brief

STANDARD = frozenset(converter._STDGATES)
FUNCTIONS = {
    "sin": math.sin, "cos": math.cos, "tan": math.tan, "arcsin": math.asin, "arccos": math.acos,
    "arctan": math.atan, "exp": math.exp, "log": math.log, "sqrt": math.sqrt,
}  # fmt: skip
_PLACE = re.compile(r"L?(\d+)(?:,\d+|:C\d+)?: ")
_CLASSICAL = {
    ast.BranchingStatement: "a classical condition (if)",
    ast.WhileLoop: "a classical condition (while)",
    ast.SwitchStatement: "a classical condition (switch)",
    ast.BreakStatement: "a classical condition (break)",
    ast.ContinueStatement: "a classical condition (continue)",
    ast.SubroutineDefinition: "a subroutine (def)",
    ast.ExternDeclaration: "an external function",
    ast.ClassicalAssignment: "a classical assignment",
    ast.CalibrationGrammarDeclaration: "a pulse-level calibration",
    ast.CalibrationDefinition: "a pulse-level calibration",
}


def read(source: Source) -> Circuit:
    program = outline(source, STANDARD)
    visitor = _Visitor(source, program)
    try:
        parsed = visitor.convert(_parse(source, program.text)).circuit
    except (
        ConversionError, QiskitError, ArithmeticError, LookupError, TypeError, ValueError,
        RecursionError,
    ) as error:  # fmt: skip
        message = _PLACE.sub("", str(getattr(error, "message", error)), 1).replace(OWN, "")
        cause = f"{source.where(visitor.line)}: {' '.join(message.split()).rstrip('.')}"
        raise refusal(cause, "Correct it, or keep to gates, constants and for loops") from None

    def where(index: int) -> str:
        return source.where(visitor.lines[bisect_right(visitor.counts, index)])

    return convert(parsed, "from_qasm", where, visitor.registers, visitor.bit_names)


def _parse(source: Source, text: str) -> ast.Program:
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # The parser prints its errors as well.
            return openqasm3.parse(text)
    except openqasm3.parser.QASM3ParsingError as error:
        reasons = getattr(error.__cause__, "args", None) or (None,)
        token = getattr(reasons[0], "offendingToken", None)
        found = _PLACE.match(str(error))
        line = int(found[1]) if found else token.line if token else 1
        detail = str(error)[found.end() :] if found else f"at {brief(token and token.text)}"
        cause = f"{source.where(line)}: syntax error: {' '.join(detail.split())[:200]}"
        raise refusal(cause.replace(OWN, ""), "Correct the OpenQASM 3 there") from None


class _Values(expression.ValueResolver):
    def visit_FunctionCall(self, node: ast.FunctionCall) -> tuple[Any, Any]:
        name = node.name.name
        if name not in FUNCTIONS or len(node.arguments) != 1:
            raise ValueError(f"the function {name!r} is not supported")
        value, kind = self.visit(node.arguments[0])
        if isinstance(value, qc.ParameterExpression):
            result = value**0.5 if name == "sqrt" else getattr(value, name)()
        else:
            result = FUNCTIONS[name](value)
        return result, types.Float(const=kind.const)

    def visit_BinaryExpression(self, node: ast.BinaryExpression) -> tuple[Any, Any]:
        (left, left_kind), (right, right_kind) = self.visit(node.lhs), self.visit(node.rhs)
        const, sign = left_kind.const and right_kind.const, node.op.name
        whole = isinstance(left, int) and isinstance(right, int)
        if sign == "**" and whole and right * max(abs(left), 1).bit_length() > 4096:
            raise OverflowError("a power is too large")
        if sign not in ("+", "-", "*", "/", "%", "**"):
            raise ValueError(f"the operator {sign} is not supported")
        # As in Qiskit, dividing integers rounds down.
        method = {"+": "add", "-": "sub", "*": "mul", "/": "floordiv" if whole else "truediv"}
        value = getattr(operator, (method | {"%": "mod", "**": "pow"})[sign])(left, right)
        if isinstance(value, int) and value.bit_length() > 4096:
            raise OverflowError("a number is too large")
        return value, (types.Int if isinstance(value, int) else types.Float)(const=const)


class _Visitor(converter.ConvertVisitor):
    def __init__(self, source: Source, program: Outline) -> None:
        super().__init__()
        self.source = source
        self.costs = program.costs
        self.line = 1
        self.lines: list[int] = []  # of each statement, with the instruction count after it
        self.counts: list[int] = []
        self.registers: dict[str, int] = {}
        self.bit_names: dict[Any, tuple[str, int]] = {}
        self.passes = 1  # how often the enclosing loops run this statement
        self.spent = 0

    def visit(self, node: Any, context: Any = None) -> Any:
        if node.span is not None:
            self.line = node.span.start_line
        line = self.line
        if type(node) in _CLASSICAL:
            raise refusal(
                f"{self.source.where(line)}: there is {_CLASSICAL[type(node)]}",
                "Write it with unitary gates, and measure at the end",
            )
        result = super().visit(node, context)
        if isinstance(node, ast.Statement) and context.scope is not data.Scope.GATE:
            self.lines.append(line)
            self.counts.append(len(context.circuit.data))
        return result

    def visit_Pragma(self, node: Any, context: Any) -> Any:
        return context  # A hint to some compiler, which the language lets others ignore.

    def visit_IODeclaration(self, node: Any, context: Any) -> Any:
        if node.io_identifier is ast.IOKeyword.output and isinstance(node.type, ast.BitType):
            plain = ast.ClassicalDeclaration(node.type, node.identifier, None)
            return self.visit_ClassicalDeclaration(plain, context)
        return super().visit_IODeclaration(node, context)

    def visit_QuantumMeasurementStatement(self, node: Any, context: Any) -> Any:
        if node.target is not None:
            return super().visit_QuantumMeasurementStatement(node, context)
        qubits = self._resolve_qarg(node.measure.qubit, context)
        bits = [qc.Clbit() for _ in ([qubits] if isinstance(qubits, qc.Qubit) else qubits)]
        context.circuit.add_bits(bits)
        context.circuit.measure(qubits, bits)
        return context

    def _resolve_generic(self, node: Any, context: Any, strict: bool) -> Any:
        return _Values(context, strict).resolve(node)

    def _apply_gate_modifier(self, modifier: Any, gate: Any, context: Any) -> Any:
        name, argument = modifier.modifier.name, modifier.argument
        if name == "inv":
            return qc.AnnotatedOperation(gate, qc.InverseModifier())
        if name == "pow":
            exponent = self._resolve_constant_float(argument, context)
            _check_no_fraction(argument)
            return qc.AnnotatedOperation(gate, qc.PowerModifier(exponent))
        count = 1 if argument is None else self._resolve_constant_int(argument, context)
        if not 0 < count <= context.circuit.num_qubits + MAX_QUBITS:
            raise ValueError(f"a gate cannot have {count} controls")
        pattern = (1 << count) - 1 if name == "ctrl" else 0
        return qc.AnnotatedOperation(gate, qc.ControlModifier(count, pattern))

    def _resolve_size(self, size: Any, context: Any) -> int:
        count: int = 1 if size is None else self._resolve_constant_int(size, context)
        if count + context.circuit.width() > MAX_QUBITS:
            raise too_many_bits(self.source.where(self.line))
        return count

    def visit_QubitDeclaration(self, node: Any, context: Any) -> Any:
        if size := self._resolve_size(node.size, context):
            self.registers[node.qubit.name] = size
        return super().visit_QubitDeclaration(node, context)

    def visit_ClassicalDeclaration(self, node: Any, context: Any) -> Any:
        number = isinstance(node.type, ast.IntType | ast.UintType | ast.FloatType)
        if number and node.init_expression is not None:  # Assignments are refused, so it is fixed.
            return self.visit_ConstantDeclaration(node, context)
        if isinstance(node.type, ast.BitType):
            self._resolve_size(node.type.size, context)
        known = context.circuit.num_clbits
        super().visit_ClassicalDeclaration(node, context)
        for i, bit in enumerate(context.circuit.clbits[known:]):
            self.bit_names[bit] = (node.identifier.name, i)
        return context

    def visit_ConstantDeclaration(self, node: Any, context: Any) -> Any:
        value, kind = self._resolve_generic(node.init_expression, context, strict=False)
        if not kind.const:
            raise ValueError(f"{node.identifier.name} is not constant")
        whole = isinstance(node.type, ast.IntType | ast.UintType)
        _define(context, node.identifier.name, int(value) if whole else float(value), node)
        return context

    def visit_QuantumPhase(self, node: Any, context: Any) -> Any:
        gate = qc.library.GlobalPhaseGate(self._resolve_angle(node.argument, context))
        for modifier in reversed(node.modifiers):
            gate = self._apply_gate_modifier(modifier, gate, context)
        qubits = [self._resolve_qarg(qubit, context) for qubit in node.qubits]
        for site in self._broadcast_gate(qubits, node) if gate.num_qubits else [()]:
            context.circuit.append(gate, site)
        return context

    def visit_QuantumGate(self, node: Any, context: Any) -> Any:
        cost, known = self.costs.get(node.name.name, 1), len(context.circuit.data)
        self._spend(0, cost * self.passes)
        super().visit_QuantumGate(node, context)
        self._spend(cost * (len(context.circuit.data) - known), 0)
        return context

    def _spend(self, count: int, ahead: int) -> None:
        self.spent += count
        if max(self.spent, ahead) > MAX_EXPANDED:
            raise too_many_gates(self.source.where(self.line))

    def visit_ForInLoop(self, node: Any, context: Any) -> Any:
        """Unroll a loop, so that its index is a constant in each pass."""
        values, _ = self._resolve_generic(node.set_declaration, context, strict=True)
        if isinstance(values, slice):
            values = range(values.start, values.stop, values.step or 1)
        outside = self.passes
        self.passes *= max(len(values[: MAX_EXPANDED + 1]), 1)
        self._spend(len(values[: MAX_EXPANDED + 1]), self.passes)
        for value in values:
            with state.LocalScope(context) as inner:
                _define(inner, node.identifier.name, value, node)
                for statement in node.block:
                    self.visit(statement, inner)
        self.passes = outside
        return context


def _check_no_fraction(exponent: Any) -> None:
    """People write pow(1/2) for a root, and by the language's rules it is the identity."""
    if isinstance(exponent, ast.BinaryExpression) and exponent.op.name == "/":
        top, bottom = getattr(exponent.lhs, "expression", exponent.lhs), exponent.rhs
        literal = isinstance(top, ast.IntegerLiteral) and isinstance(bottom, ast.IntegerLiteral)
        if literal and top.value % bottom.value:
            raise ValueError(
                f"the power {top.value}/{bottom.value} divides integers, which rounds down; "
                f"for a root write {top.value}.0/{bottom.value}"
            )


def _define(context: Any, name: str, value: float, node: Any) -> None:
    kind = (types.Int if isinstance(value, int) else types.Float)(const=True)
    context.symbol_table.insert(data.Symbol(name, value, kind, context.scope, node))
