"""CPU and memory of daemon and player, against the bare baseline.

Each has its own bus and sound server. They take turns, twice, so that neither warms or crowds
the processor for the other. The synthetic patient freezes twice in 48 s, so cues are included.
"""

import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from statistics import mean

from fogd.config.positions import NODES
from fogd.sim.gait import SyntheticPatient
from tests.rigs.waiting import wait_for
from tests.rigs.wearer import ADDRESSES, Wearer
from tools.bench.figures import DEVICE_PYTHON, Figure, cpu_s, resident_mib

_SPELL_S = 48
_ROUNDS = 2
KINDS = ("freeze_index", "learned")


def figures() -> Iterator[Figure]:
    rounds = [{kind: _measure(kind) for kind in (None, *KINDS)} for _ in range(_ROUNDS)]
    percent = {kind: mean(each[kind][0] for each in rounds) for kind in (None, *KINDS)}
    yield Figure("CPU, bare baseline", percent[None], "%")
    for kind in KINDS:
        yield Figure(f"CPU, daemon and player, {kind}", percent[kind], "%")
        yield Figure("  over the baseline", percent[kind] / percent[None], "times", at_most=1.5)
        yield Figure("  resident memory", max(each[kind][1] for each in rounds), "MiB", at_most=100)


def _measure(kind: str | None) -> tuple[float, float]:
    with ExitStack() as stack:
        wearer = stack.enter_context(closing(Wearer(DEVICE_PYTHON)))
        for node in NODES:
            wearer.wear(node, signal=partial(SyntheticPatient().acceleration_mg, node))
        pids = _start_daemon(wearer, kind) if kind else _start_baseline(wearer, stack)
        time.sleep(6)
        before_s = [cpu_s(pid) for pid in pids]
        time.sleep(_SPELL_S)
        used_s = sum(map(cpu_s, pids)) - sum(before_s)
        return 100 * used_s / _SPELL_S, sum(map(resident_mib, pids))


def _start_daemon(wearer: Wearer, kind: str) -> list[int]:
    wearer.settings["detector"]["kind"] = kind
    wearer.start()
    wearer.until_streaming()
    wearer.until(lambda status: not status["sound"]["problem"], "sound")
    return [wearer.process.pid, *wearer.players()]


def _start_baseline(wearer: Wearer, stack: ExitStack) -> list[int]:
    wearer.pulse.start()
    pids = []
    for arguments in (["nodes", *ADDRESSES.values()], ["sound"]):
        command = [DEVICE_PYTHON, "-P", Path(__file__).with_name("baseline.py"), *arguments]
        process = subprocess.Popen(command, env=wearer.environment, stderr=subprocess.DEVNULL)
        stack.enter_context(process)
        stack.callback(process.kill)
        pids.append(process.pid)
    wait_for(lambda: all(each.sensor.rate_hz for each in wearer.nodes.values()), "the baseline")
    return pids
