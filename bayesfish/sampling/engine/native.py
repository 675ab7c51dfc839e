"""A program as machine code of its own, for runs so long that a moment's compiling pays."""

import struct
from typing import Any

import llvmlite.binding as llvm

from bayesfish.core.interrupts import interruptible
from bayesfish.sampling.engine import cache
from bayesfish.sampling.engine.instructions import apply
from bayesfish.sampling.engine.lowering import Program

_IN_C = ("exp", "log", "log1p", "expm1", "lgamma", "erf", "erfc", "sin", "cos", "tan", "tanh")
_FUNCTIONS = {name: name for name in _IN_C}
_FUNCTIONS |= {"arctan": "atan", "sqrt": "llvm.sqrt.f64", "floor": "llvm.floor.f64"}
_BLOCK = 100
"""Instructions in each basic block. LLVM is slow on long ones."""


class _Symbol:
    """A value in LLVM's assembly language. Arithmetic on it writes the next line."""

    def __init__(self, lines: list[str], expression: str) -> None:
        self.lines, self.name = lines, f"%v{len(lines)}"
        lines.append(f"{self.name} = {expression}")

    def _with(self, operation: str, a: Any, b: Any) -> "_Symbol":
        return _Symbol(self.lines, f"{operation} double {_text(a)}, {_text(b)}")

    def __add__(self, other: Any) -> "_Symbol":
        return self if _is(other, 0) else self._with("fadd contract", self, other)

    def __mul__(self, other: Any) -> Any:
        if _is(other, 0) or _is(other, 1):
            return self if other else 0.0
        return self._with("fmul contract", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "_Symbol":
        return self * -1.0

    def __sub__(self, other: Any) -> "_Symbol":
        return self + -other

    def __rsub__(self, other: Any) -> "_Symbol":
        return -self + other

    def __rtruediv__(self, other: Any) -> "_Symbol":
        return self._with("fdiv", other, self)

    def __lt__(self, other: Any) -> "_Symbol":
        return self._with("fcmp olt", self, other)

    def __le__(self, other: Any) -> "_Symbol":
        return self._with("fcmp ole", self, other)

    def __eq__(self, other: Any) -> "_Symbol":  # type: ignore[override]
        return self._with("fcmp oeq", self, other)

    def __pow__(self, other: Any) -> "_Symbol":
        return _Symbol(self.lines, f"call double @pow(double {self.name}, double {_text(other)})")

    def __getattr__(self, name: str) -> Any:
        """NumPy's ``exp`` of an object calls the object's own, and so on."""
        if name not in _FUNCTIONS:
            raise AttributeError(name)
        return lambda: _Symbol(self.lines, f"call double @{_FUNCTIONS[name]}(double {self.name})")

    def single(self) -> "_Symbol":
        rounded = _Symbol(self.lines, f"fptrunc double {self.name} to float")
        return _Symbol(self.lines, f"fpext float {rounded.name} to double")

    def pick(self, a: Any, b: Any) -> "_Symbol":
        return _Symbol(self.lines, f"select i1 {self.name}, double {_text(a)}, double {_text(b)}")


def _is(value: Any, number: float) -> bool:
    return not isinstance(value, _Symbol) and value == number


def _text(value: Any) -> str:
    return value.name if isinstance(value, _Symbol) else "0x" + struct.pack(">d", value).hex()


def compiled(
    program: Program, inputs: int, kernel: cache.Function, *, optimise: bool
) -> cache.Function:
    """A function like the ``kernel``, to which it leaves any point where it meets a NaN."""
    machine = llvm.Target.from_default_triple().create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=llvm.get_host_cpu_features().flatten(),
        opt=int(optimise),
        jit=True,
    )
    module = llvm.parse_assembly(_assembly(program, inputs, kernel.address))
    engine = llvm.create_mcjit_compiler(module, machine)
    interruptible(engine.finalize_object)
    return cache.Function(engine.get_function_address("density"), engine)


def _assembly(program: Program, inputs: int, kernel: int) -> str:
    lines: list[str] = []

    def element(array: str, i: int) -> str:
        return _Symbol(lines, f"getelementptr double, ptr %{array}, i64 {i}").name

    point = [_Symbol(lines, f"load double, ptr {element('point', i)}") for i in range(inputs)]
    logp, gradient = _run(program, point, lines)
    for i, slope in enumerate(gradient):
        lines.append(f"store double {_text(slope)}, ptr {element('gradient', i)}")
    total = sum(gradient, logp)
    is_finite = total - total == 0.0
    arguments = "ptr %point, ptr %gradient, ptr %table"
    return "\n".join(
        [
            *(f"declare double @{name}(double)" for name in _FUNCTIONS.values()),
            "declare double @pow(double, double)",
            f"define double @density({arguments}) {{",
            *lines,
            f"br i1 {is_finite.name}, label %done, label %careful",
            f"done: ret double {logp.name}",
            f"careful: %logp = call double inttoptr (i64 {kernel} to ptr)({arguments})",
            "ret double %logp }",
        ]
    )


def _run(program: Program, point: list[_Symbol], lines: list[str]) -> tuple[_Symbol, list[Any]]:
    """Forward and back, as the kernel does."""

    def pause(i: int) -> None:
        if i % _BLOCK == 0:
            lines.append(f"br label %b{len(lines)}\nb{len(lines)}:")

    rows, values, slopes = program.codes.tolist(), list(point), []
    for i, ((code, a, b), numbers) in enumerate(zip(rows, program.numbers.tolist(), strict=True)):
        result, *both = apply(code, values[a], values[b], *numbers)
        is_symbol = isinstance(result, _Symbol)
        values.append(result if is_symbol else _Symbol(lines, f"fadd double {_text(result)}, 0.0"))
        slopes.append(both)
        pause(i)
    weights: list[Any] = [0.0] * (len(values) - 1) + [1.0]
    for i in reversed(range(len(rows))):
        for operand, slope in zip(rows[i][1:], slopes[i], strict=True):
            weights[operand] = weights[operand] + weights[len(point) + i] * slope
        pause(i)
    return values[-1], weights[: len(point)]
