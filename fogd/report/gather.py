"""From the paths given to one patient's logs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tqdm import tqdm

from fogd.config.settings import Settings
from fogd.errors import FogdError
from fogd.recordings.files import find_recordings, read_recording, stem
from fogd.recordings.label_files import labels_beside, read_labels
from fogd.recordings.recording import Recording
from fogd.report.from_recording import labelled, recording_log
from fogd.report.from_session import session_log
from fogd.report.log import Log
from fogd.report.tables import checked_session, is_synthetic
from fogd.sessions.reader import is_session
from fogd.text import quoted, warn


@dataclass
class Gathered:
    patient: str = ""
    logs: list[Log] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # for the page, and so with no folders

    def note(self, path: Path, message: str) -> None:
        warn(message)
        self.problems.append(
            message.replace(f"{path.parent}/", "") if path.parent.name else message
        )


@dataclass(frozen=True)
class _Source:
    path: Path
    patient: str
    origin: str = ""  # tells apart patients of one name
    recording: Recording | None = None


def gather(paths: Sequence[Path], settings: Settings | None, patient: str | None) -> Gathered:
    gathered, sources = Gathered(), []
    files = find_recordings(paths)

    def skip(path: Path, error: FogdError) -> None:
        if len(files) == 1:
            raise error
        gathered.note(path, f"Skipped, and in no figure: {error}")

    for path in files:
        try:
            sources.append(_source(path, settings))
        except FogdError as error:
            skip(path, error)
    gathered.patient, sources = _of_one_patient(sources, patient)
    if settings and not all(source.recording for source in sources):
        warn("Sessions are shown as they were recorded. `--config` applies to plain recordings.")

    logs: dict[str, Log] = {}
    for source in tqdm(sources, "Reading", unit="file", leave=False, delay=1, disable=None):
        try:
            own = source.recording
            log = recording_log(own, settings) if own else session_log(source.path)
        except FogdError as error:
            skip(source.path, error)
            continue
        if twin := logs.get(log.identity):
            log, twin = (log, twin) if log.end_s > twin.end_s else (twin, log)
            warn(f"{twin.path}: left out, as it is a copy of {log.path}.")
        logs[log.identity] = log
    if not logs:
        raise FogdError("None of the files could be read, so no report was written. See above.")
    gathered.logs = [_with_label_file(log, gathered) for log in _in_order(list(logs.values()))]
    return gathered


def _source(path: Path, settings: Settings | None) -> _Source:
    if is_session(path):
        with checked_session(path) as session:
            return _Source(path, session.patient, "synthetic" if is_synthetic(session) else "")
    recording = read_recording(path)
    if recording.patient != stem(path):  # S01 of one data set is not S01 of another
        return _Source(path, recording.patient, path.absolute().parent.name, recording)
    return _Source(path, settings.patient if settings else recording.patient, "", recording)


def _of_one_patient(sources: list[_Source], wanted: str | None) -> tuple[str, list[_Source]]:
    people = {(source.patient, source.origin) for source in sources}
    by_name: dict[str, list[_Source]] = {}
    for source in sources:
        namesakes = sum(name == source.patient for name, _ in people) > 1
        origin = f"{source.origin}/" if namesakes and source.origin else ""
        by_name.setdefault(origin + source.patient, []).append(source)
    if not by_name:
        return "", []
    if wanted in by_name or (wanted is None and len(by_name) == 1):
        chosen = by_name[wanted or next(iter(by_name))]
        return chosen[0].patient, chosen
    listed = "".join(
        f"\n  {quoted(name)}: {own[0].path}" + (f" and {len(own) - 1} more" if own[1:] else "")
        for name, own in by_name.items()
    )
    if wanted is not None:
        raise FogdError(f"No file is of the patient {quoted(wanted)}. The patients are:{listed}")
    raise FogdError(
        "These files are of different patients, and a report is of one. Choose with "
        "`--patient NAME`, or name one patient's files. Plain recordings are named after their "
        f"files, or after the patient in `--config`.{listed}"
    )


def _in_order(logs: list[Log]) -> list[Log]:
    """Where a clock is in doubt, the number in a session's name still gives the order."""
    if all(log.clock.trusted for log in logs) or not all(
        log.replayed or re.match(r"fogd-\d+", log.path.name) for log in logs
    ):
        return sorted(logs, key=lambda log: (log.replayed, log.clock.origin_s + log.start_s))
    return sorted(logs, key=lambda log: (log.replayed, log.path.name))


def _with_label_file(log: Log, gathered: Gathered) -> Log:
    try:
        path = labels_beside(log.path)
        return labelled(log, read_labels(path)) if path else log
    except FogdError as error:
        gathered.note(log.path, f"Labels not shown: {error}")
        return log
