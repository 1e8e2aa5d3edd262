"""Writes what a run of decisions sounds like."""

import wave
from pathlib import Path
from types import TracebackType
from typing import Self

from fogd.config.cue import CueSettings
from fogd.core.frames import Frames
from fogd.errors import FogdError
from fogd.sound.metronome import SAMPLE_BYTES, Metronome, Voice

RATE_HZ = 16_000
# The highest partial is 2.6 times the tone, and must stay below half the rate.
_HIGH_TONE_HZ, _HIGH_RATE_HZ = 2500, 24_000
_GREATEST_BYTES = 2**32 - 2**20


class CueWav:
    """The file's time zero is `origin_s` on the frames' clock."""

    def __init__(self, path: Path, settings: CueSettings, origin_s: float = 0.0) -> None:
        self._rate_hz = _HIGH_RATE_HZ if settings.tone_hz > _HIGH_TONE_HZ else RATE_HZ
        self._path = path
        self._origin_s = origin_s
        self._metronome = Metronome(self._rate_hz)
        self._voice = Voice.build(
            settings.sound, settings.vary, settings.tone_hz, settings.volume, self._rate_hz
        )
        self._cues = self._written = 0

    def __enter__(self) -> Self:
        self._file = self._path.open("wb")
        self._wave = wave.Wave_write(self._file)
        self._wave.setparams((1, SAMPLE_BYTES, self._rate_hz, 0, "NONE", ""))
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        with self._file, self._wave:
            self._metronome.stop()
            while not self._metronome.silent:
                self._wave.writeframesraw(self._metronome.render(self._rate_hz // 100))

    def add(self, frames: Frames) -> None:
        for time_s, tempo_bpm in frames[["time_s", "tempo_bpm"]].tolist():
            count = max(round((time_s - self._origin_s) * self._rate_hz) - self._written, 0)
            self._written += count
            if self._written * SAMPLE_BYTES > _GREATEST_BYTES:
                raise FogdError(f"{self._path}: a WAV file cannot exceed 4 GB; use a shorter run")
            self._wave.writeframesraw(self._metronome.render(count))
            if not tempo_bpm:
                self._metronome.stop()
            elif not self._metronome.bar:
                self._metronome.start(tempo_bpm, self._voice.bar(self._cues)[1])
                self._cues += 1
