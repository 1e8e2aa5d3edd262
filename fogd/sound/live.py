"""Plays a replay's cues in real time."""

import asyncio
import time
from collections.abc import Callable, Iterable
from typing import Any

from fogd.config.cue import CueSettings
from fogd.core.frames import Frames
from fogd.sound.speaker import Speaker
from fogd.text import warn


async def play_in_real_time(
    batches: Iterable[Frames],
    settings: CueSettings,
    origin_s: float,
    show: Callable[[Frames], None],
) -> None:
    """`show` gets each frame when its time has come."""
    settled = asyncio.Event()

    def on_report(report: dict[str, Any]) -> None:
        settled.set()
        if report["is"] == "lost":
            warn(f"no sound: {speaker.problem}")

    speaker = Speaker(settings, on_report)
    player = asyncio.create_task(speaker.run())
    try:
        await settled.wait()
        zero_s, cues, playing = time.monotonic() - origin_s, 0, False
        remaining = iter(batches)
        # Reading the next minutes of the file must not hold up the player's heartbeat.
        while (frames := await asyncio.to_thread(next, remaining, None)) is not None:
            for row, (time_s, tempo_bpm) in enumerate(frames[["time_s", "tempo_bpm"]].tolist()):
                await asyncio.sleep(zero_s + time_s - time.monotonic())
                if tempo_bpm and not playing:
                    speaker.order(do="start", cue=cues, tempo_bpm=tempo_bpm)
                    cues += 1
                elif playing:
                    speaker.order(do="renew" if tempo_bpm else "stop")
                playing = bool(tempo_bpm) and not speaker.problem
                show(frames[row : row + 1])
    finally:
        player.cancel()
        await asyncio.wait([player])
