"""From a tape to a program: only the instructions that are needed, in the order they are run."""

from typing import NamedTuple

import numpy as np

from bayesfish.sampling.engine.layout import Code
from bayesfish.sampling.engine.tape import Call, Tape


class Program(NamedTuple):
    """Slots hold the inputs, then the results of the calls, then one for each instruction."""

    codes: np.ndarray
    """Rows of (code, first slot, second slot)."""
    numbers: np.ndarray
    """Two for each instruction."""
    stops: np.ndarray
    """Zero, the count of instructions before each call, and the count of all."""
    calls: list[Call]


EMPTY = Program(np.empty(0), np.empty(0), np.empty(0), [])


def program(tape: Tape, output: int) -> Program:
    """The instructions and calls that ``output`` needs, ordered so that it is the last."""
    last = tape.of_one(Code.SAME, tape.plain(output))
    steps: dict[int, Call | None] = dict.fromkeys(tape.made_by)
    steps |= {int(call.results[0]): call for call in tape.calls if len(call.results)}
    needed, kept = {last}, []
    for slot, call in sorted(steps.items(), reverse=True):
        if slot in needed or (call and not needed.isdisjoint(call.results.tolist())):
            operands = call.operands.tolist() if call else tape.made_by[slot][1:3]
            needed.update(operands)
            kept.append((slot, call, operands))

    depths = [0] * len(tape.lines)
    rows, calls = [], []
    for slot, call, operands in reversed(kept):
        depth = 1 + max([depths[x] for x in operands], default=0)
        if call:
            depths[slot : slot + len(call.results)] = [depth] * len(call.results)
            calls.append(call)
        else:
            depths[slot] = depth
            rows.append((depth, *tape.made_by[slot], slot))
    calls.sort(key=lambda call: depths[call.results[0]])

    # Independent instructions of one kind come together, which the processor overlaps.
    table = np.array(rows, float)
    table = table[np.lexsort((table[:, -1], table[:, 1], table[:, 0]))]
    order = np.concatenate([*(call.results for call in calls), table[:, -1].astype(int)])
    renumbered = np.arange(len(tape.lines))
    renumbered[order] = tape.inputs + np.arange(len(order))
    codes = np.column_stack([table[:, 1], renumbered[table[:, 2:4].astype(int)]])
    stops = np.searchsorted(table[:, 0], [depths[call.results[0]] for call in calls])
    return Program(
        codes.astype(np.uint32),
        table[:, 4:6].copy(),
        np.array([0, *stops, len(table)], np.uint64),
        [Call(function, renumbered[given], renumbered[found]) for function, given, found in calls],
    )
