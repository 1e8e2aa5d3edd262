"""`fogd export`: a session as CSV tables and EDF+."""

import csv
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta, timezone
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from fogd.atomic import publish
from fogd.cells import as_text
from fogd.config.positions import NODES, Node
from fogd.core.frames import FRAME
from fogd.core.samples import GRID_HZ
from fogd.errors import FogdError, how_to_get
from fogd.sessions.dose_notes import all_doses
from fogd.sessions.doses import Dose, standing
from fogd.sessions.queries import checked_session, closed_rows, identity, sample_range_s
from fogd.sessions.reader import Session, is_session
from fogd.sessions.wall_clock import Clock, read_clock
from fogd.text import warn

_CHUNK_S = 120.0
_FRAMES_AT_ONCE = 10_000
_FILES = (
    "samples.csv",
    "frames.csv",
    "episodes.csv",
    "cues.csv",
    "outages.csv",
    "doses.csv",
    "events.csv",
    "batteries.csv",
    "clock.csv",
    "meta.csv",
    "session.edf",
)

Row = Sequence[object]


def export_session(path: Path, folder: Path) -> list[Path]:
    """Returns the files written. None is put in `folder` until all are complete."""
    if path.is_dir() or (path.exists() and not is_session(path)):
        raise FogdError(f"{path}: this is not a session file. Name one fogd-*.sqlite file.")
    with checked_session(path) as session:
        session_id = identity(session)
        _check_folder(folder, session_id)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".unfinished-export-", dir=folder) as draft:
            try:
                _write_all(session, session_id, Path(draft))
            except OSError as error:
                raise FogdError(
                    f"{folder}: {error.strerror}. Nothing was exported. 12 h need about 300 MB, "
                    "or up to 450 MB with gyroscopes."
                ) from None
            written = [name for name in _FILES if Path(draft, name).exists()]
            for name in set(_FILES) - set(written):
                (folder / name).unlink(missing_ok=True)  # of an earlier export, and now stale
            return [publish(Path(draft, name), folder / name) for name in written]


def _check_folder(folder: Path, session_id: str) -> None:
    """Only an earlier export of the same session may be replaced."""
    if folder.exists() and not folder.is_dir():
        raise FogdError(f"{folder}: this is a file. Give `--out` a folder, new or empty.")
    meta = folder / "meta.csv"
    ours = meta.is_file() and f"\nsession_id,{session_id}".encode() in meta.read_bytes()
    for path in (folder / name for name in _FILES):
        if path.exists() and (not ours or not path.is_file() or is_session(path)):
            raise FogdError(
                f"{path}: this exists, and is not from an export of this session. "
                "Give `--out` another folder."
            )


def _write_all(session: Session, session_id: str, folder: Path) -> None:
    clock = read_clock(session)
    nodes = [node for node in NODES if any(node in each.rates_hz for each in session.settings())]
    _write_samples(session, nodes, folder / "samples.csv")
    write_table(folder / "frames.csv", FRAME.names or (), _frames(session), has_text=False)
    revisions = all_doses(session)
    doses = [(d.time_s, d.text, d.number, d.id, d.revision) for d in standing(revisions)]
    tables = {
        "events": (["time_s", "kind", "detail"], _events(session, revisions)),
        "doses": (["time_s", "text", "number", "id", "revision"], doses),
        "batteries": (["time_s", "node", "percent"], session.rows("SELECT * FROM batteries")),
    }
    for name, columns in (
        ("episodes", []),
        ("cues", ["tempo_bpm", "sound", "beats", "ending"]),
        ("outages", ["kind", "node", "reason"]),
    ):
        rows = closed_rows(session, name, ", ".join(columns))
        tables[name] = (["start_s", "end_s", *columns], rows)
    for name, (header, rows) in tables.items():
        dated = ([*row, _local_time(clock, row[0])] for row in rows)
        write_table(folder / f"{name}.csv", [*header, "local_time"], dated)
    header = ["time_s", "monotonic_s", "unix_s", "utc_offset_s", "synchronised"]
    write_table(folder / "clock.csv", header, session.rows("SELECT * FROM clock"))
    meta = {**session.meta, "session_id": session_id, "clock": clock.trust}
    meta |= {"incomplete": session.incomplete} if session.incomplete else {}
    write_table(folder / "meta.csv", ["key", "value"], meta.items())

    if session.first_sample_s() is None:
        warn(f"{session.path} holds no samples: samples.csv is empty, and there is no EDF+ file.")
    elif find_spec("edfio") is None:
        warn(f"No EDF+ file was written, as it needs the clinic extra. {how_to_get('clinic')}")
    else:
        from fogd.export.edf import write_edf

        write_edf(session, clock, folder / "session.edf")


def _events(session: Session, revisions: Sequence[Dose]) -> list[Any]:
    rows = session.rows(
        "SELECT time_s, kind, detail FROM events UNION ALL SELECT time_s, 'mark', text FROM marks "
        "UNION ALL SELECT time_s, 'settings', json FROM settings ORDER BY time_s"
    )
    rows += [
        (dose.noted_s, "dose_removed" if dose.removed else "dose_corrected", dose.id)
        for dose in revisions
        if dose.revision > 1
    ]
    return sorted(rows, key=lambda row: row[0])


def _local_time(clock: Clock, time_s: float) -> str:
    if not clock.dated:
        return ""
    zone = timezone(timedelta(seconds=clock.utc_offset_s))
    return clock.local(time_s).replace(tzinfo=zone).isoformat(timespec="milliseconds")


def write_table(
    path: Path,
    header: Sequence[str],
    rows: Iterable[Row],
    encoding: str = "utf-8",
    has_text: bool = True,
) -> None:
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows((map(_as_text, row) for row in rows) if has_text else rows)


def _as_text(cell: object) -> object:
    return as_text(cell) if isinstance(cell, str) else cell


def _frames(session: Session) -> Iterator[Row]:
    query = f"SELECT * FROM {session.frames_table} WHERE time_s > ? ORDER BY time_s LIMIT ?"
    after_s = -math.inf
    while rows := session.rows(query, (after_s, _FRAMES_AT_ONCE)):
        yield from rows
        after_s = rows[-1][0]


def _write_samples(session: Session, nodes: Sequence[Node], path: Path) -> None:
    """Each node keeps its own times, so a row holds only the nodes sampled at that moment."""
    first_s, end_s = sample_range_s(session)
    turning = session.gyroscope_nodes()
    groups = [(node, "mg") for node in nodes] + [(node, "dps") for node in turning]
    with path.open("w", encoding="ascii", newline="") as file:
        columns = [f"{node}_{axis}_{unit}" for node, unit in groups for axis in "xyz"]
        file.write(",".join(["time_s", *columns]) + "\n")
        if (origin_s := _origin_s(session, first_s)) < first_s:
            file.write(f"{origin_s:.6f}{',,,' * len(groups)}\n")
        for from_s in np.arange(first_s, end_s, _CHUNK_S).round(6).tolist():
            # The half microsecond keeps every sample clear of a chunk's edge.
            samples = session.samples(from_s - 5e-7, from_s + _CHUNK_S - 5e-7)
            if not samples:
                continue
            time_s = np.unique(np.concatenate([own.time_s for own in samples.values()]))
            cells = np.full((len(groups), len(time_s)), ",,,", dtype=object)
            for column, (node, unit) in zip(cells, groups, strict=True):
                if own := samples.get(node):
                    values = own.xyz_mg.astype(np.int64) if unit == "mg" else own.dps_or_nan()
                    known = ~np.isnan(values[:, 0])
                    texts = map(",{},{},{}".format, *values[known].T.tolist())
                    column[time_s.searchsorted(own.time_s[known])] = list(texts)
            row = "{:.6f}" + "{}" * len(groups) + "\n"
            file.write("".join(map(row.format, time_s.tolist(), *cells)))


def _origin_s(session: Session, first_s: float) -> float:
    """A replay counts from the first row. From this time, its decisions fall as the daemon's."""
    times_s = [row[0] for row in session.rows("SELECT time_s FROM frames ORDER BY time_s LIMIT 2")]
    step_ticks = round((times_s[1] - times_s[0]) * GRID_HZ) if len(times_s) == 2 else GRID_HZ
    period_s = math.lcm(step_ticks, GRID_HZ) // GRID_HZ
    if session.start_s == 0 and first_s >= 0:
        return 0.0
    return first_s // period_s * period_s
