"""A private PulseAudio with a null sink for earphones, and a recording of what it plays."""

import bisect
import os
import signal
import subprocess
import threading
import time

import numpy as np

from tests.rigs.waiting import wait_for

RATE_HZ = 48_000


class Pulse:
    def __init__(self, folder):
        self._socket = folder / "sound"
        (folder / "client.conf").write_text("autospawn = no\n")
        device = f'{{ type pulse server "unix:{self._socket}" device ear }}'
        (folder / "alsa.conf").write_text(f"pcm.default {device}\n")
        self.environment = {
            "PULSE_SERVER": f"unix:{self._socket}",
            "PULSE_CLIENTCONFIG": str(folder / "client.conf"),
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
        }
        home = {"HOME": str(folder), "XDG_RUNTIME_DIR": str(folder), "PATH": os.environ["PATH"]}
        self._own_environment = self.environment | home
        self._server = self._recorder = None
        self._pcm = bytearray()
        self._arrivals = []  # (samples so far, monotonic time)

    def start(self):
        flags = "--daemonize=no --exit-idle-time=-1 --use-pid-file=no --disable-shm=yes"
        self._socket.unlink(missing_ok=True)
        self._server = self._launch(
            *f"pulseaudio -n {flags} --realtime=no --high-priority=no".split(),
            *("-L", f"module-null-sink sink_name=ear rate={RATE_HZ} channels=1 norewinds=1"),
            *("-L", f"module-native-protocol-unix socket={self._socket} auth-anonymous=1"),
        )
        wait_for(lambda: self._launch("pactl", "info").wait() == 0, "the sound server")
        self._recorder = self._launch(
            *f"parec -d ear.monitor --format=s16le --rate={RATE_HZ} --channels=1".split(),
            "--latency-msec=5",
            stdout=subprocess.PIPE,
        )
        recorded = len(self._pcm)
        self._thread = threading.Thread(target=self._record, daemon=True)
        self._thread.start()
        wait_for(lambda: len(self._pcm) > recorded, "the recorder")

    def stop(self):
        if self._server:
            self._server.kill()
            self._server.wait()
        if self._recorder:
            self._recorder.kill()
            self._thread.join()
            self._recorder.communicate()
        self._server = self._recorder = None

    def freeze(self, frozen):
        self._server.send_signal(signal.SIGSTOP if frozen else signal.SIGCONT)

    def samples(self):
        pcm = bytes(self._pcm)
        return np.frombuffer(pcm[: len(pcm) // 2 * 2], "<i2")

    def sounds(self):
        """(first sample, last sample) of each stretch of sound."""
        loud = np.flatnonzero(self.samples())
        breaks = np.flatnonzero(np.diff(loud) > RATE_HZ // 20)
        return list(
            zip(np.r_[loud[:1], loud[breaks + 1]], np.r_[loud[breaks], loud[-1:]], strict=True)
        )

    def beats_s(self):
        """When each beat was recorded, on the monotonic clock. Notices are longer than beats."""
        return [self.time_s(first) for first, last in self.sounds() if last - first < RATE_HZ / 5]

    def time_s(self, sample):
        index = bisect.bisect(self._arrivals, (sample, np.inf))
        return self._arrivals[min(index, len(self._arrivals) - 1)][1]

    def _launch(self, *command, stdout=subprocess.DEVNULL):
        return subprocess.Popen(
            command, env=self._own_environment, stdout=stdout, stderr=subprocess.DEVNULL
        )

    def _record(self):
        while data := os.read(self._recorder.stdout.fileno(), 65536):
            self._arrivals.append(((len(self._pcm) + len(data)) // 2, time.monotonic()))
            self._pcm += data
