"""Opens any recording, session files included."""

from os import PathLike
from pathlib import Path

from fogd.recordings.files import read_recording
from fogd.recordings.recording import Recording
from fogd.sessions.reader import is_session, session_recording


def open_recording(path: str | PathLike[str]) -> Recording:
    """A Daphnet file, a table or a session file, recognised by its content."""
    path = Path(path)
    return session_recording(path) if is_session(path) else read_recording(path)
