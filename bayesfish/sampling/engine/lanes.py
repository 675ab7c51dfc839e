"""One number for each chain, side by side in a vector register, as LLVM's assembly language."""

import struct
from typing import Any

from bayesfish.sampling.engine import elementary
from bayesfish.sampling.engine.layout import CHAINS

REALS, _INTEGERS, _FLAGS = (f"<{CHAINS} x {kind}>" for kind in ("double", "i64", "i1"))
_BUILT_IN = {name: f"llvm.{name}.v{CHAINS}f64" for name in ("sqrt", "floor")}
_IN_C = {name: name for name in ("lgamma", "erf", "erfc", "sin", "cos", "tan", "tanh")}
_IN_C["arctan"] = "atan"
DECLARATIONS = [
    *(f"declare {REALS} @{name}({REALS})" for name in _BUILT_IN.values()),
    *(f"declare double @{name}(double)" for name in _IN_C.values()),
    "declare double @pow(double, double)",
]


def assigned(lines: list[str], expression: str) -> str:
    """Write a line, and give the name of its result."""
    name = f"%v{len(lines)}"
    lines.append(f"{name} = {expression}")
    return name


class Lanes:
    """Arithmetic on it writes the next line. NumPy's ``exp`` calls its method, and so on."""

    def __init__(self, lines: list[str], expression: str) -> None:
        self.lines, self.name = lines, assigned(lines, expression)

    @classmethod
    def filled(cls, lines: list[str], number: str) -> "Lanes":
        first = assigned(lines, f"insertelement {REALS} poison, double {number}, i32 0")
        mask = f"<{CHAINS} x i32> zeroinitializer"
        return cls(lines, f"shufflevector {REALS} {first}, {REALS} poison, {mask}")

    def _with(self, operation: str, a: Any, b: Any) -> "Lanes":
        return Lanes(self.lines, f"{operation} {REALS} {text(a)}, {text(b)}")

    def __add__(self, other: Any) -> "Lanes":
        return self if is_exactly(other, 0) else self._with("fadd contract", self, other)

    def __mul__(self, other: Any) -> "Lanes":
        return self if is_exactly(other, 1) else self._with("fmul contract", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Lanes":
        return Lanes(self.lines, f"fneg {REALS} {self.name}")

    def __sub__(self, other: Any) -> "Lanes":
        return self + -other

    def __rsub__(self, other: Any) -> "Lanes":
        return -self + other

    def __truediv__(self, other: Any) -> "Lanes":
        return self._with("fdiv", self, other)

    def __rtruediv__(self, other: Any) -> "Lanes":
        return self._with("fdiv", other, self)

    def __lt__(self, other: Any) -> "Lanes":
        return self._with("fcmp olt", self, other)

    def __gt__(self, other: Any) -> "Lanes":
        return self._with("fcmp ogt", self, other)

    def __le__(self, other: Any) -> "Lanes":
        return self._with("fcmp ole", self, other)

    def __eq__(self, other: Any) -> "Lanes":  # type: ignore[override]
        return self._with("fcmp oeq", self, other)

    def __or__(self, other: "Lanes") -> "Lanes":
        return Lanes(self.lines, f"or {_FLAGS} {self.name}, {other.name}")

    def __pow__(self, other: Any) -> "Lanes":
        return self._one_at_a_time("pow", self, other)

    def pick(self, a: Any, b: Any) -> "Lanes":
        """``a`` in the lanes where this comparison holds, and ``b`` in the others."""
        choices = f"{REALS} {text(a)}, {REALS} {text(b)}"
        return Lanes(self.lines, f"select {_FLAGS} {self.name}, {choices}")

    def bits(self, *steps: tuple[str, int]) -> "Lanes":
        """Apply LLVM's operations on integers, each with a constant, to the numbers' bits."""
        name = assigned(self.lines, f"bitcast {REALS} {self.name} to {_INTEGERS}")
        for operation, number in steps:
            constant = _repeated(f"i64 {number}")
            name = assigned(self.lines, f"{operation} {_INTEGERS} {name}, {constant}")
        return Lanes(self.lines, f"bitcast {_INTEGERS} {name} to {REALS}")

    def single(self) -> "Lanes":
        short = f"<{CHAINS} x float>"
        rounded = assigned(self.lines, f"fptrunc {REALS} {self.name} to {short}")
        return Lanes(self.lines, f"fpext {short} {rounded} to {REALS}")

    exp, expm1, log, log1p = elementary.exp, elementary.expm1, elementary.log, elementary.log1p

    def __getattr__(self, name: str) -> Any:
        if name in _BUILT_IN:
            call = f"call {REALS} @{_BUILT_IN[name]}({REALS} {self.name})"
            return lambda: Lanes(self.lines, call)
        if name in _IN_C:
            return lambda: self._one_at_a_time(_IN_C[name], self)
        raise AttributeError(name)

    def _one_at_a_time(self, function: str, *arguments: Any) -> "Lanes":
        lines, found = self.lines, self
        for lane in range(CHAINS):
            taken = (f"extractelement {REALS} {text(x)}, i32 {lane}" for x in arguments)
            given = ", ".join([f"double {assigned(lines, x)}" for x in taken])
            one = assigned(lines, f"call double @{function}({given})")
            found = Lanes(lines, f"insertelement {REALS} {found.name}, double {one}, i32 {lane}")
        return found


def is_exactly(value: Any, number: float) -> bool:
    return not isinstance(value, Lanes) and value == number


def text(value: Any) -> str:
    if isinstance(value, Lanes):
        return value.name
    return _repeated(f"double 0x{struct.pack('>d', value).hex()}")


def _repeated(constant: str) -> str:
    return f"<{', '.join([constant] * CHAINS)}>"
