"""Runs a detector that exists only in memory, such as one fold's model, through the core."""

from collections.abc import Iterator
from dataclasses import replace

from fogd.config.settings import Settings
from fogd.core.detectors.base import Detector
from fogd.core.frames import Frames
from fogd.recordings.recording import Labels, Recording
from fogd.recordings.replay import replay_chunks


def replay_with(
    recording: Recording, settings: Settings, detector: Detector
) -> Iterator[tuple[Frames, Labels | None]]:
    """The detector must be new, and use only the recording's nodes."""
    # A session's change of nodes would put the settings' own detector back.
    unchanging = [replace(first, rates_hz=recording.rates_hz) for first in recording.settings[:1]]
    return replay_chunks(replace(recording, settings=unchanging), settings, detector)
