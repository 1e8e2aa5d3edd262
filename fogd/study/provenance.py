"""Which recordings a model was trained on."""

from collections.abc import Iterable

import numpy as np

from fogd.core.detectors.fingerprints import Fingerprints, fingerprints_of
from fogd.recordings.recording import Recording


def fingerprint(recordings: Iterable[Recording]) -> Fingerprints:
    """What a model stores of its training recordings."""
    parts = [
        fingerprints_of(samples)
        for recording in recordings
        for chunk in recording.chunks()
        for samples in chunk.samples.values()
    ]
    return np.unique(np.concatenate([np.empty(0, np.uint64), *parts]))
