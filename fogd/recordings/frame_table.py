"""Decisions as CSV."""

import csv
from typing import TextIO

from fogd.core.frames import FRAME, Frames, nodes_of

_FIRST = ("time_s", "score", "freeze", "cue")
_COLUMNS = (*_FIRST, *(name for name in FRAME.names or () if name not in _FIRST))


class FrameTable:
    """`time_s` counts from `origin_s`. If one is given, `session_time_s` keeps the frame's own."""

    def __init__(self, file: TextIO, origin_s: float | None = None) -> None:
        self._origin_s = origin_s
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow([*_COLUMNS, *["session_time_s"] * (origin_s is not None)])

    def add(self, frames: Frames) -> None:
        columns = {
            name: (frames[name] * 1 if FRAME[name].kind == "b" else frames[name]).tolist()
            for name in _COLUMNS
        }
        columns["nodes"] = ["+".join(nodes_of(bits)) for bits in columns["nodes"]]
        if self._origin_s is not None:
            columns["session_time_s"] = columns["time_s"]
            columns["time_s"] = (frames["time_s"] - self._origin_s).round(6).tolist()
        self._writer.writerows(zip(*columns.values(), strict=True))
