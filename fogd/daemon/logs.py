"""Logs: readable on a terminal, a JSON object a line otherwise."""

import atexit
import logging
import os
import queue
import sys
import threading
from contextlib import suppress

import structlog

_MOST_WAITING_LINES = 1000


class _QueuedStderr:
    """A journal on a stalled card stops reading. Then lines are dropped; nothing waits."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str | None] = queue.Queue(_MOST_WAITING_LINES)
        self._thread = threading.Thread(target=self._write, name="log-writer", daemon=True)
        self._thread.start()
        atexit.register(self._drain)

    def msg(self, line: str | None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    debug = info = warning = error = critical = msg

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                os.write(2, f"{line}\n".encode(errors="replace"))

    def _drain(self) -> None:
        self.msg(None)
        self._thread.join(1.0)


class _Forward(logging.Handler):
    """Passes on what bleak and asyncio have to say."""

    def emit(self, record: logging.LogRecord) -> None:
        structlog.get_logger().warning(
            record.getMessage(), source=record.name, exc_info=record.exc_info
        )


def configure_logs(level: int = logging.INFO) -> None:
    stderr = _QueuedStderr()
    on_terminal = sys.stderr.isatty()
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper("%H:%M:%S" if on_terminal else "iso", not on_terminal),
            structlog.processors.format_exc_info,
            structlog.dev.ConsoleRenderer(pad_event_to=24)
            if on_terminal
            else structlog.processors.JSONRenderer(),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: stderr,
    )
    logging.basicConfig(handlers=[_Forward()], level=logging.WARNING, force=True)
    # It warns at every connection if bluetoothctl is not installed, which does no harm.
    logging.getLogger("bleak.backends.bluezdbus.version").setLevel(logging.ERROR)
