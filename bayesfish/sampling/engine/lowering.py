"""From a tape to a program: only the instructions that are needed, in the order they are run."""

from typing import NamedTuple

import numpy as np

from bayesfish.sampling.engine.layout import CHEAP, RECORD, VECTOR_BYTES, Code, Control
from bayesfish.sampling.engine.tape import Call, Tape


class Program(NamedTuple):
    """Slots are rows of the room. The inputs come first, and then the results of the calls."""

    records: np.ndarray
    calls: list[Call]
    output: int
    rows: int


ROW_BYTES = 2 * VECTOR_BYTES
"""A value and its weight. Slopes take the row after."""
_WITHOUT_SLOPE = {Code.FLOOR, Code.LESS, Code.LESS_EQUAL, Code.EQUAL, Code.CONSTANT}
_SHORTEST_SKIP = 200


def program(tape: Tape, output: int) -> Program:
    """The instructions and calls that ``output`` needs, ordered so that it is the last."""
    last = tape.of_one(Code.SAME, tape.plain(output))
    steps: dict[int, Call | None] = dict.fromkeys(tape.made_by)
    steps |= {int(call.results[0]): call for call in tape.calls if len(call.results)}
    needed, weighted, kept = {last}, {last}, []
    for slot, call in sorted(steps.items(), reverse=True):
        if slot in needed or (call and not needed.isdisjoint(call.results.tolist())):
            operands = call.operands.tolist() if call else tape.made_by[slot][1:3]
            needed.update(operands)
            code = None if call else tape.made_by[slot].code
            if call or (slot in weighted and code not in _WITHOUT_SLOPE):
                weighted.update(operands[1:] if code is Code.KEEP else operands)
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
    found = np.concatenate([np.arange(tape.inputs), *(call.results for call in calls)])
    widths = np.where(np.isin(table[:, 1], list(CHEAP)), 1, 2)
    row_of = np.zeros(len(tape.lines), np.int64)
    row_of[found] = np.arange(len(found))
    row_of[table[:, -1].astype(int)] = len(found) + widths.cumsum() - widths

    result, a, b = ROW_BYTES * row_of[table[:, [-1, 2, 3]].astype(int)].T
    records = np.rec.fromarrays([table[:, 1], result, a, b, *table[:, 4:6].T], RECORD).view(
        np.ndarray
    )
    stops = np.searchsorted(table[:, 0], [depths[call.results[0]] for call in calls])
    is_weighted = np.isin(table[:, -1], list(weighted))
    ends, lengths = _skips(is_weighted | bool(calls))
    controls = np.zeros(len(calls) + len(ends) + 2, RECORD)
    controls["code"][[0, -1]] = Control.END
    controls["code"][1:-1] = [Control.CALL] * len(calls) + [Control.SKIP] * len(ends)
    controls["a"] = [0, *range(len(calls)), *RECORD.itemsize * lengths, ROW_BYTES * row_of[last]]
    return Program(
        np.insert(records, [0, *stops, *ends, len(records)], controls),
        [
            Call(function, row_of[operands], row_of[results])
            for function, operands, results in calls
        ],
        output=int(row_of[last]),
        rows=len(found) + int(widths.sum()),
    )


def _skips(is_weighted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The end and the length of each long run of instructions that the gradient does not need."""
    starts, ends = np.flatnonzero(np.diff(is_weighted, prepend=True, append=True)).reshape(-1, 2).T
    is_long = ends - starts >= _SHORTEST_SKIP
    return ends[is_long], (ends - starts)[is_long]
