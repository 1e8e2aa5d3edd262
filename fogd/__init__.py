"""Detects freezing of gait from wearable accelerometers and plays a metronome."""

__version__ = "0.1.0"
