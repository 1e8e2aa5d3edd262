"""A plain recording's log: what fogd would have decided, beside the recording's own labels."""

import hashlib
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fogd.config.settings import Settings
from fogd.core.episodes import find_episodes
from fogd.core.frames import Frames, join_frames
from fogd.core.samples import Floats, Samples
from fogd.recordings.recording import FREEZE, NO_FREEZE, Chunk, Labels, Recording
from fogd.recordings.replay import replay_chunks, settings_over_time
from fogd.report.clock import Clock
from fogd.report.decisions import Decisions
from fogd.report.log import Cue, Excerpt, Log, main_node, timed_cue
from fogd.report.spans import Spans
from fogd.report.tuning import find_trials
from fogd.report.wear import find_not_worn


def recording_log(recording: Recording, chosen: Settings | None) -> Log:
    end_s = 0.0
    digest = hashlib.sha256()

    def chunks() -> Iterator[Chunk]:
        nonlocal end_s
        for chunk in recording.chunks():
            end_s = chunk.end_s
            for samples in chunk.samples.values():
                digest.update(samples.xyz_mg.tobytes())
            yield chunk

    parts = list(replay_chunks(replace(recording, chunks=chunks), chosen))
    frames = join_frames(frames for frames, _ in parts)
    decisions, settings = Decisions.of_frames(frames), settings_over_time(recording, chosen)
    walking, not_worn = decisions.spans(decisions.walking), find_not_worn(decisions, None)
    log = Log(
        path=recording.path,
        identity=digest.hexdigest()[:16],
        replayed=True,
        synthetic=False,
        clock=Clock(),
        start_s=0.0,
        end_s=end_s,
        settings=settings,
        frames_a_second=decisions.frames_a_second,
        with_data=decisions.spans(decisions.nodes > 0),
        walking=walking,
        not_worn=not_worn,
        on_standby=decisions.on_standby(settings),
        detected_s=np.array(find_episodes(frames), np.float64).reshape(-1, 2),
        cues=list(_cues(frames, walking)),
        trials=find_trials(decisions, settings, not_worn),
        excerpts=partial(_excerpts, recording, chosen),
    )
    return labelled(log, Labels.join([labels for _, labels in parts if labels]))


def labelled(log: Log, labels: Labels) -> Log:
    pairs_s = np.column_stack([labels.time_s, np.append(labels.time_s, log.end_s)[1:]])
    whole = Spans([(log.start_s, log.end_s)])
    return replace(
        log,
        labelled_freeze=Spans(pairs_s[labels.code == FREEZE]) & whole,
        labelled_clear=Spans(pairs_s[labels.code == NO_FREEZE]) & whole,
    )


def _cues(frames: Frames, walking: Spans) -> Iterator[Cue]:
    edges = np.flatnonzero(np.diff(frames["cue"], prepend=False, append=False))
    for first, after in frames[np.minimum(edges, len(frames) - 1)].reshape(-1, 2):
        ending = "walking" if after["walking"] and not after["cue"] else None
        start_s, end_s = float(first["time_s"]), float(after["time_s"])
        yield timed_cue(walking, start_s, end_s, float(first["tempo_bpm"]), ending)


def _excerpts(recording: Recording, chosen: Settings | None, spans_s: Floats) -> Iterator[Excerpt]:
    """Replays the recording again, holding only what the next span needs."""
    held: deque[Chunk] = deque()

    def chunks() -> Iterator[Chunk]:
        for chunk in recording.chunks():
            held.append(chunk)
            yield chunk

    replayed = replay_chunks(replace(recording, chunks=chunks), chosen)
    frames = join_frames([])
    for start_s, end_s in spans_s.tolist():
        while not len(frames) or frames["time_s"][-1] < end_s:
            if (part := next(replayed, None)) is None:
                break
            frames = join_frames([frames[frames["time_s"] >= start_s], part[0]])
            while held and held[0].end_s < start_s:
                held.popleft()
        own = frames[(frames["time_s"] >= start_s) & (frames["time_s"] <= end_s)]
        node, samples = main_node(own), None
        if node:
            samples = Samples.join([chunk.samples[node].between(start_s, end_s) for chunk in held])
        yield Excerpt(own, node, samples)
