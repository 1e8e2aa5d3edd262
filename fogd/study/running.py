"""Runs a detector that exists only in memory, such as one fold's model, through the core."""

from collections.abc import Iterator

from fogd.config.settings import Settings
from fogd.core.detectors.base import Detector
from fogd.core.engine import Engine
from fogd.core.frames import Frames
from fogd.core.resample import BRIDGE_S
from fogd.recordings.recording import Labels, Recording


def replay_with(
    recording: Recording, settings: Settings, detector: Detector
) -> Iterator[tuple[Frames, Labels | None]]:
    """As `replay_chunks`, for a detector that is new and uses only the recording's nodes."""
    end_s = recording.settings[0].time_s if recording.settings else 0.0
    engine = Engine(settings, recording.rates_hz, end_s, detector=detector)
    for chunk in recording.chunks():
        for node, samples in chunk.samples.items():
            engine.feed(node, samples)
        end_s = chunk.end_s
        engine.write_off(end_s - BRIDGE_S)
        yield engine.decide(), chunk.labels
    engine.write_off(end_s)
    yield engine.decide(), None
