"""The kernel that runs a program forward for the log density, and back for its gradient.

It does so for all chains at once, in ``lanes``. Its arguments are the addresses of the first
``RECORD``, of the room that those refer to, and of the function that does the call-outs.
"""

from collections.abc import Iterable
from typing import Any

from bayesfish.sampling.engine import native
from bayesfish.sampling.engine.instructions import apply
from bayesfish.sampling.engine.lanes import DECLARATIONS, REALS, Lanes, assigned, is_exactly, text
from bayesfish.sampling.engine.layout import (
    CHEAP,
    RECORD,
    SLOPES,
    VALUE,
    VECTOR_BYTES,
    WEIGHT,
    Code,
    Control,
)

NAME = "density"
_TYPES = {"i": "i32", "f": "double"}


class _Writer:
    """Each instruction ends in its own jump to the next, which the processor learns to foresee."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._record = ""

    def begin(self, label: str) -> None:
        self.lines.append(f"{label}:")
        self._record = assigned(self.lines, "load ptr, ptr %current")

    def jump(self, way: str, likely: Iterable[Code] = ()) -> None:
        """The processor foresees a test for a ``likely`` code better than a jump by table."""
        move = RECORD.itemsize * (1 if way == "forward" else -1)
        self._record = self._address(self._record, move)
        self.lines.append(f"store ptr {self._record}, ptr %current")
        for code in dict.fromkeys(likely):
            is_it = assigned(self.lines, f"icmp eq i32 {self.field('code')}, {code}")
            label = f"other{len(self.lines)}"
            self.lines += [f"br i1 {is_it}, label %{way}{code}, label %{label}", f"{label}:"]
        entry = assigned(self.lines, f"getelementptr ptr, ptr @{way}, i32 {self.field('code')}")
        labels = ", ".join(f"label %{label}" for label in _labels(way))
        self.lines.append(
            f"indirectbr ptr {assigned(self.lines, f'load ptr, ptr {entry}')}, [{labels}]"
        )

    def skip(self) -> None:
        back = assigned(self.lines, f"sub i32 0, {self.field('a')}")
        self._record = self._address(self._record, back)

    def _address(self, start: str, offset: object) -> str:
        return assigned(self.lines, f"getelementptr i8, ptr {start}, i32 {offset}")

    def field(self, name: str) -> str:
        kind, offset = RECORD.fields[name][:2]  # type: ignore[index]
        address = self._address(self._record, offset)
        return assigned(self.lines, f"load {_TYPES[kind.kind]}, ptr {address}")

    def _place(self, slot: str, part: int) -> str:
        return self._address(self._address("%room", self.field(slot)), part * VECTOR_BYTES)

    def load(self, slot: str, part: int) -> Lanes:
        return Lanes(self.lines, f"load {REALS}, ptr {self._place(slot, part)}, align 8")

    def store(self, slot: str, part: int, value: Any) -> None:
        self.lines.append(f"store {REALS} {text(value)}, ptr {self._place(slot, part)}, align 8")

    def applied(self, code: Code) -> tuple[Any, Any, Any]:
        j, k = (Lanes.filled(self.lines, self.field(name)) for name in "jk")
        return apply(code, self.load("a", VALUE), self.load("b", VALUE), j, k)


def _labels(way: str) -> list[str]:
    return [f"{way}{code}" for code in range(len(Code) + len(Control))]


def _forward(writer: _Writer, code: Code) -> None:
    result, *slopes = writer.applied(code)
    writer.store("result", VALUE, result)
    writer.store("result", WEIGHT, 0.0)
    for part, slope in zip(SLOPES, slopes, strict=True):
        if code not in CHEAP and isinstance(slope, Lanes):
            writer.store("result", part, slope)


def _back(writer: _Writer, code: Code) -> None:
    """A slot's weight is the derivative of the log density by its value."""
    weight = writer.load("result", WEIGHT)
    for operand, part, slope in zip("ab", SLOPES, writer.applied(code)[1:], strict=True):
        if is_exactly(slope, 0):
            continue
        if code not in CHEAP and isinstance(slope, Lanes):
            slope = writer.load("result", part)
        change = weight * slope
        if code is not Code.ADD:  # A branch that was not taken may hold NaN.
            is_cut = weight == 0.0
            change = (is_cut | (slope == 0.0) if isinstance(slope, Lanes) else is_cut).pick(
                0.0, change
            )
        writer.store(operand, WEIGHT, writer.load(operand, WEIGHT) + change)


def assembly() -> str:
    """The kernel in LLVM's language. What an instruction does not need is left to LLVM to drop."""
    writer = _Writer()
    writer.lines += ["%current = alloca ptr", "store ptr %first, ptr %current", "br label %start"]
    writer.begin("start")
    writer.jump("forward")
    for is_back, (way, write) in enumerate([("forward", _forward), ("back", _back)]):
        for code in Code:
            writer.begin(f"{way}{code}")
            write(writer, code)
            writer.jump(way, [code, Code.ADD, Code.MUL])
        writer.begin(f"{way}{Control.CALL}")
        writer.lines.append(f"call void %call_out(i32 {writer.field('a')}, i32 {is_back})")
        writer.jump(way)
        writer.begin(f"{way}{Control.SKIP}")
        if is_back:
            writer.skip()
        writer.jump(way)
    writer.begin(f"forward{Control.END}")
    writer.store("a", WEIGHT, 1.0)
    writer.jump("back")
    writer.lines += [f"back{Control.END}:", "ret void"]
    tables = [
        f"@{way} = private constant [{len(_labels(way))} x ptr] "
        f"[{', '.join(f'ptr blockaddress(@{NAME}, %{label})' for label in _labels(way))}]"
        for way in ("forward", "back")
    ]
    header = f"define void @{NAME}(ptr noalias %first, ptr %room, ptr %call_out) {{"
    return "\n".join([*DECLARATIONS, *tables, header, *writer.lines, "}"])


def machine_code() -> tuple[str, bytes]:
    return NAME, native.optimised(assembly())
