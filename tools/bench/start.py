"""Start-up and `fogd status`, against a bare import of what the daemon depends on."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import closing
from statistics import median

from fogd.config.positions import NODES
from tests.rigs.wearer import Wearer
from tools.bench.figures import DEVICE_PYTHON, Figure

# Only the packages themselves: no model defined, and none of the standard library added.
_IMPORTS = "bleak,click,dbus_fast,numpy,pydantic,pyfftw,ruamel.yaml,sounddevice,structlog,tqdm"
_ROUNDS = 15


def figures() -> Iterator[Figure]:
    with closing(Wearer(DEVICE_PYTHON)) as wearer:
        wearer.bluez.disconnect_s = 0
        for node in NODES:
            wearer.wear(node)
        wearer.pulse.start()
        wearer.save()
        rounds = [_round(wearer) for _ in range(_ROUNDS)]
    import_s, ready_s, status_s = map(median, zip(*rounds, strict=True))
    yield Figure("Bare import of the dependencies", 1e3 * import_s, "ms")
    yield Figure("  start to READY=1, over that", ready_s / import_s, "times", at_most=1.5)
    yield Figure("  fogd status, over that", status_s / import_s, "times", at_most=0.3)


def _round(wearer: Wearer) -> tuple[float, float, float]:
    def timed(*command: object) -> float:
        began_s = time.perf_counter()
        subprocess.run(command, env=wearer.environment, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - began_s

    import_s = timed(DEVICE_PYTHON, "-P", "-c", f"import os, {_IMPORTS}; os._exit(0)")
    starts, began_s = wearer.notified().count("READY=1"), time.perf_counter()
    wearer.launch()
    while wearer.notified().count("READY=1") == starts:
        assert wearer.process.poll() is None
        time.sleep(0.002)
    ready_s = time.perf_counter() - began_s
    wearer.until_streaming()
    status_s = timed(DEVICE_PYTHON.with_name("fogd"), "status")
    wearer.stop()
    return import_s, ready_s, status_s
