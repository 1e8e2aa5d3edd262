"""Labels kept apart from their recording: start and end times, in a CSV or from ELAN."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from fogd.core.samples import Floats
from fogd.errors import FogdError
from fogd.recordings.annotations import read_annotations
from fogd.recordings.files import stem
from fogd.recordings.label_meaning import classify
from fogd.recordings.recording import FREEZE, NO_FREEZE, UNLABELLED, Chunk, Labels, Recording
from fogd.text import warn

# Where the file states no unit, a typical freeze outside this range shows that it was mistaken.
_TYPICAL_FREEZE_S = (0.15, 300)


def read_labels(path: Path, offset_s: float = 0.0) -> Labels:
    """`offset_s` is the recording's time at the video's zero: it is added to every time."""
    if not math.isfinite(offset_s):
        raise FogdError(f"{path}: the offset is {offset_s}. Give a number of seconds.")
    annotations, unit_is_stated = read_annotations(path)
    spans: dict[int, list[tuple[float, float]]] = {UNLABELLED: [], NO_FREEZE: [], FREEZE: []}
    rest = NO_FREEZE
    for annotation, code in classify(path, annotations):
        if annotation.span_s is not None:
            spans[code].append(annotation.span_s)
        elif code != UNLABELLED:
            raise FogdError(f"{path}, line {annotation.line}: the times are missing. Fill them in.")
        if annotation.span_s is None or code == NO_FREEZE:
            rest = UNLABELLED
    if not annotations:
        warn(f"{path}: no freeze is listed, so the whole recording counts as free of them.")
    spans_s = {code: np.reshape(own, (-1, 2)) + offset_s for code, own in spans.items()}
    _check_freezes(path, spans_s[FREEZE], unit_is_stated)
    return _flattened(spans_s, rest)


def _check_freezes(path: Path, freezes_s: Floats, unit_is_stated: bool) -> None:
    if not len(freezes_s):
        return
    lengths_s = freezes_s[:, 1] - freezes_s[:, 0]
    typical_s = np.median(lengths_s)
    if not unit_is_stated and not _TYPICAL_FREEZE_S[0] <= typical_s <= _TYPICAL_FREEZE_S[1]:
        raise FogdError(
            f"{path}: a typical freeze would last {typical_s:g} s, so the unit of the times is in "
            "doubt. State it in a header: start_s,end_s or start_ms,end_ms."
        )
    if instants := np.count_nonzero(lengths_s == 0):
        warn(f"{path}: freezes that end as they start are left out: {instants}.")
    if early := np.count_nonzero(freezes_s[:, 1] <= 0):
        warn(f"{path}: freezes before the recording begins: {early}. Check the offset.")


def _flattened(spans_s: dict[int, Floats], rest: int) -> Labels:
    """Where rows overlap, `freeze` overrides `no_freeze`, and both override `unlabelled`."""
    time_s = np.unique(np.concatenate([[0.0], *(own.ravel() for own in spans_s.values())]))
    time_s = time_s[time_s >= 0]
    codes = np.full(len(time_s), rest, np.int8)
    for code in (UNLABELLED, NO_FREEZE, FREEZE):
        begun, ended = (np.sort(edges).searchsorted(time_s, "right") for edges in spans_s[code].T)
        codes[begun > ended] = code
    changes = np.diff(codes, prepend=UNLABELLED) != 0
    return Labels(time_s[changes], codes[changes])


def with_labels(recording: Recording, labels: Labels) -> Recording:
    """The recording with these labels, in place of any of its own."""

    def chunks() -> Iterator[Chunk]:
        first = 0
        for chunk in recording.chunks():
            stop = int(labels.time_s.searchsorted(chunk.end_s + 1e-9))
            yield replace(chunk, labels=Labels(labels.time_s[first:stop], labels.code[first:stop]))
            first = stop
        if late := np.count_nonzero(labels.code[first:] == FREEZE):
            warn(
                f"{recording.path}: labelled freezes after the recording ends: {late}. "
                "Check the offset, the unit of the times, and that the files belong together."
            )

    return replace(recording, labelled=True, chunks=chunks)


def labels_beside(recording_path: Path) -> Path | None:
    """`walk.labels.csv` (or .txt, .tsv) for `walk.csv.gz`; the suffixes may also be kept."""
    names = dict.fromkeys((stem(recording_path), recording_path.stem, recording_path.name))
    candidates = [
        recording_path.with_name(f"{name}.labels.{suffix}")
        for name in names
        for suffix in ("csv", "txt", "tsv")
    ]
    found = [path for path in candidates if path.is_file()]
    if len(found) > 1:
        raise FogdError(
            f"{recording_path}: both {found[0].name} and {found[1].name} hold its labels. "
            "Rename or remove one."
        )
    return found[0] if found else None
