"""What the daemon answers on its control socket."""

import asyncio
from typing import Any

from fogd import __version__
from fogd.core.frames import nodes_of
from fogd.daemon.cueing import TEST_CUE_S
from fogd.daemon.remote import LONGEST_MARK, LONGEST_MUTE_S
from fogd.daemon.service import Daemon
from fogd.errors import FogdError


def answer(daemon: Daemon, request: dict[str, Any]) -> dict[str, Any]:
    match request:
        case {"do": "status"}:
            return _status(daemon)
        case {"do": "mute", "duration_s": int(duration_s) | float(duration_s)}:
            if not 0 <= duration_s <= LONGEST_MUTE_S:
                raise FogdError(f"a mute lasts at most {LONGEST_MUTE_S / 3600:g} hours")
            daemon.cueing.mute(duration_s)
            return {}
        case {"do": "mark", "text": str(text)}:
            return _mark(daemon, text)
        case {"do": "test-cue"}:
            if problem := daemon.cueing.speaker.problem:
                raise FogdError(f"nothing can be played: {problem}")
            cue = daemon.setup.settings.cue
            daemon.cueing.test(cue.tempo_bpm)
            return {"duration_s": TEST_CUE_S, "tempo_bpm": cue.tempo_bpm, "volume": cue.volume}
    raise FogdError("the daemon does not know this request: is it an older version?")


def _mark(daemon: Daemon, text: str) -> dict[str, Any]:
    if not 0 < len(text.strip()) <= LONGEST_MARK:
        raise FogdError(f"a mark is a text of 1 to {LONGEST_MARK} characters")
    time_s = daemon.now_s()
    # Bytes that are no text in the caller's locale would be refused by SQLite.
    daemon.recorder.add("marks", time_s, text.encode(errors="replace").decode())
    daemon.flush()
    return {"time_s": time_s, "problem": daemon.recorder.writer.problem}


def _status(daemon: Daemon) -> dict[str, Any]:
    settings, cueing, writer = daemon.setup.settings, daemon.cueing, daemon.recorder.writer
    now_s = daemon.now_s()
    frame = None if daemon.latest is None or not daemon.latest["nodes"][0] else daemon.latest[0]
    muted_for_s = max((cueing.muted_until_s or 0) - now_s, 0)
    can_cue = settings.cue.enabled and not cueing.speaker.problem and not muted_for_s
    return {
        "version": __version__,
        "patient": settings.patient,
        "time_s": now_s,
        "tasks": len(asyncio.all_tasks()),
        "protected": frame is not None and can_cue,
        "nodes": {
            node: {
                "model": receiver.settings.model,
                "address": receiver.settings.address,
                "streaming": not (problem := daemon.fleet.problems[node]),
                "problem": problem,
                "rate_hz": None if problem else round(receiver.clock.rate_hz, 2),
                "battery_percent": receiver.battery_percent,
            }
            for node, receiver in daemon.fleet.receivers.items()
        },
        "detector": {
            "kind": settings.detector.kind,
            "nodes": [] if frame is None else nodes_of(frame["nodes"]),
            **{
                column: None if frame is None else frame[column].item()
                for column in ("score", "threshold", "freeze", "walking")
            },
            "cadence_spm": daemon.detecting.engine.policy.cadence.cadence_spm,
        },
        "cue": {
            "enabled": settings.cue.enabled,
            "playing": bool(cueing.tempo_bpm),
            "tempo_bpm": cueing.tempo_bpm or None,
            "muted_for_s": muted_for_s,
        },
        "sound": {"device": cueing.speaker.device, "problem": cueing.speaker.problem},
        "disk": {
            "file": writer.path and str(writer.path),
            "free_mb": writer.free_mb,
            "problem": writer.problem,
        },
        "settings": {"problem": daemon.settings_problem},
    }
