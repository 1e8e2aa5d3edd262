"""Chooses the sound device, and never a stand-in for one that is missing."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

Device = Mapping[str, Any]


def lasting_name(name: str) -> str:
    """Without the card's number, which changes when it is plugged in again."""
    return re.sub(r"\s*\(hw:\d+,\d+\)$", "", name)


def choose_device(devices: Iterable[Device], default_index: int, wanted: str | None) -> Device:
    outputs = [device for device in devices if device["max_output_channels"]]
    names = ", ".join(repr(lasting_name(device["name"])) for device in outputs)
    if not outputs:
        raise LookupError("there is no sound device")
    if wanted is None:
        # With the earphones unplugged, a Pi's default is a screen that is not there.
        found = [d for d in outputs if d["index"] == default_index]
        if not found or _is_screen(found[0], outputs):
            raise LookupError(f"no earphones are the default: set `cue.device` to one of {names}")
        return found[0]
    found = [d for d in outputs if lasting_name(d["name"]) == lasting_name(wanted)]
    found = found or [d for d in outputs if wanted.lower() in d["name"].lower()]
    if len(found) != 1:
        how_many = "more than one" if found else "no"
        raise LookupError(f"{how_many} sound device is named {wanted!r}; there are {names}")
    return found[0]


def _is_screen(default: Device, outputs: list[Device]) -> bool:
    names = [device["name"].lower() for device in outputs]
    if default["name"] == "default" and not {"pulse", "pipewire"} & set(names):
        # With no sound server, ALSA's `default` stands for the first card.
        return any("hdmi" in name and "(hw:0," in name for name in names)
    return "hdmi" in default["name"].lower()
