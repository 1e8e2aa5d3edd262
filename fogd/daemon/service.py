"""The daemon: wires the tasks together, and runs the detecting loop."""

import asyncio
import time
from collections.abc import Callable

import structlog

from fogd import __version__
from fogd.core.frames import Frames, nodes_of
from fogd.daemon.calendar import Calendar
from fogd.daemon.cueing import Cueing
from fogd.daemon.detecting import Detecting
from fogd.daemon.fleet import Fleet
from fogd.daemon.notices import Notices
from fogd.daemon.settings_file import Setup
from fogd.daemon.sources import Source
from fogd.daemon.systemd import Systemd
from fogd.daemon.tasks import Supervisor
from fogd.sessions.recorder import BATCH_S, Recorder

log = structlog.get_logger()

_CHORES_EVERY_S = 0.4
_STOP_S = 4.0


class GivingUpError(Exception):
    """Only a new process can help."""


class Daemon:
    """Its time, and the session's, is in seconds since it was made."""

    def __init__(
        self, setup: Setup, source: Source, on_frames: Callable[[Frames], None] = lambda _: None
    ) -> None:
        self._zero_s = time.monotonic()
        self.setup = setup
        self.settings_problem: str | None = None
        self.latest: Frames | None = None  # the last decision
        self.systemd = Systemd()
        self.recorder = Recorder(setup.settings, source.synthetic)
        self.detecting = Detecting(setup, self.recorder, self.now_s)
        self.cueing = Cueing(setup.settings.cue, self.recorder, self.now_s)
        self._tasks = Supervisor(lambda what: self.recorder.event(self.now_s(), "fault", what))
        self.fleet = Fleet(source, self._tasks, self.recorder, self.now_s, self.detecting.deliver)
        self._calendar = Calendar(self.recorder, self._zero_s, setup.settings.sessions.rollover_at)
        self._notices = Notices()
        self._on_frames = on_frames
        self._nodes_in_use = 0
        self._chores_s = self._flushed_s = -BATCH_S
        self._disk_problem: str | None = None
        self._summary = ""

    def now_s(self) -> float:
        return time.monotonic() - self._zero_s

    async def run(self) -> None:
        """Until cancelled. A failure of the detecting loop ends it, for systemd to start anew."""
        log.info("started", version=__version__, detector=self.setup.settings.detector.kind)
        self.recorder.event(0.0, "start")
        self.systemd.notify("READY=1")
        self._tasks.start("cue", self.cueing.run)
        self._tasks.start("player", self.cueing.speaker.run)
        self._tasks.start("radio", self.fleet.source.run)
        self.fleet.configure(self.setup.settings)
        try:
            while True:
                if len(frames := await self.detecting.next_frames()):
                    await self._act_on(frames)
                if self.now_s() - self._chores_s >= _CHORES_EVERY_S:
                    self._do_chores(self.now_s())
        finally:
            await self._shut_down()

    def reconfigure(self, outcome: Setup | str) -> None:
        """New settings, or the reason why they were refused."""
        if isinstance(outcome, str):
            self.settings_problem = outcome
            self.recorder.event(self.now_s(), "settings_refused", outcome)
            log.error("settings refused; running on the last good ones", reason=outcome)
            return
        old, new = self.setup.settings, outcome.settings
        self.settings_problem = None
        if new == old:
            return
        self.setup = outcome
        if (new.patient, new.sessions.directory) != (old.patient, old.sessions.directory):
            self._roll_over()
        else:
            self.detecting.change(outcome)
        if new.sessions.rollover_at != old.sessions.rollover_at:
            self._calendar.begin(new.sessions.rollover_at)
        self.cueing.speaker.configure(new.cue)
        self.fleet.configure(new)
        log.info("settings changed")

    def flush(self) -> None:
        self._flushed_s = self.now_s()
        self.detecting.catch_up()
        self.recorder.flush(self.detecting.engine.decided_s)

    async def _act_on(self, frames: Frames) -> None:
        self.latest = frames[-1:]
        self.cueing.follow(float(frames["tempo_bpm"][-1]), self.detecting.engine.policy.ending)
        if self.cueing.wanted_bpm:
            await asyncio.sleep(0)  # the cue goes out before any bookkeeping
        self._on_frames(frames)
        if (nodes := int(frames["nodes"][-1])) != self._nodes_in_use:
            self._nodes_in_use, names = nodes, "+".join(nodes_of(nodes)) or "none"
            self.recorder.event(float(frames["time_s"][-1]), "handover", names)
            log.info("detecting", nodes=names)

    def _do_chores(self, now_s: float) -> None:
        self._chores_s = now_s
        self.systemd.feed_watchdog()
        self.cueing.keep_up()
        self.fleet.check(now_s)
        self._calendar.check(now_s)
        self._give_notice(now_s)
        self._tell_systemd()
        if (problem := self.recorder.writer.problem) != self._disk_problem:
            self._disk_problem = problem
            self.recorder.event(now_s, "disk", problem or "recovered")
            log.warning("recording", state=problem or "recovered")
        if now_s >= self._calendar.rollover_s and not self.cueing.wanted_bpm:
            self._roll_over()
        if now_s - self._flushed_s >= BATCH_S - _CHORES_EVERY_S:
            self.flush()
        if self.fleet.source.hopeless and self.systemd.present:
            raise GivingUpError(
                f"Bluetooth keeps failing: {self.fleet.source.problem or 'no link'}"
            )

    def _give_notice(self, now_s: float) -> None:
        settings, cueing = self.setup.settings, self.cueing
        if cueing.speaker.problem:
            self._notices.sound_lost()
        busy = cueing.speaker.problem or cueing.tempo_bpm or cueing.muted_until_s is not None
        notice = self._notices.due(
            now_s,
            protected=bool(self._nodes_in_use),
            low_batteries=self.fleet.low_batteries(settings.bluetooth.low_battery_percent),
            audible=settings.cue.enabled and settings.cue.notices and not busy,
        )
        if notice:
            cueing.speaker.order(do="notice", name=notice)
            self.recorder.event(now_s, "notice", notice)

    def _tell_systemd(self) -> None:
        problems = self.fleet.problems
        summary = f"{sum(not p for p in problems.values())} of {len(problems)} nodes streaming"
        summary += "; no sound" * bool(self.cueing.speaker.problem)
        summary += "; not recording in full" * bool(self._disk_problem)
        summary += "; settings file refused" * bool(self.settings_problem)
        if summary != self._summary:
            self._summary = summary
            self.systemd.notify(f"STATUS={summary}")

    def _roll_over(self) -> None:
        self.recorder.event(self.detecting.engine.decided_s, "rollover")
        self._calendar.record()
        self.detecting.roll_over(self.setup)
        self._calendar.begin(self.setup.settings.sessions.rollover_at)
        log.info("new session file")

    async def _shut_down(self) -> None:
        self.systemd.notify("STOPPING=1")
        await self.cueing.silence()
        stopping = asyncio.create_task(self._tasks.stop_all(_STOP_S))
        self.detecting.catch_up()
        self.recorder.event(self.now_s(), "stop")
        self._calendar.record()
        self.recorder.finish(self.now_s())
        await stopping
        if not await asyncio.to_thread(self.recorder.writer.wait, _STOP_S / 2):
            log.error("the end of the session is lost", reason=self.recorder.writer.problem)
        log.info("stopped")
