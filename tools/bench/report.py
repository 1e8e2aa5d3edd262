"""Time, size and memory of a month's report, and of a day's export. The days are synthetic.

    python -m tools.bench.report

It needs 4 GB of temporary disk and about five minutes, most of them to make the days.
"""

import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tools.synthetic_days import HOUR_S, Plan, day_script, settings, write_session

DAYS = 30
# A child's own `ru_maxrss` would start from its parent's, so it reports the kernel's figure.
_CHILD = """
import re, sys, time
from fogd.cli import main
main(sys.argv[1:], standalone_mode=False)
print(time.process_time(), re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def _run(name: str, *arguments: object) -> dict[str, float]:
    began_s = time.perf_counter()
    command = [sys.executable, "-c", _CHILD, *map(str, arguments)]
    *_, cpu_s, peak_kib = subprocess.check_output(command, text=True).split()
    return {
        f"{name}_s": time.perf_counter() - began_s,
        f"{name}_cpu_s": float(cpu_s),
        f"{name}_peak_mb": int(peak_kib) * 1024 / 1e6,
    }


def _month(name: str, day: Path) -> dict[str, float]:
    """Reports on copies of one day, each with its own date."""
    with tempfile.TemporaryDirectory(dir=day.parent) as folder:
        for number in range(DAYS):
            copy = shutil.copyfile(day, Path(folder, f"fogd-{number:06}.sqlite"))
            with closing(sqlite3.connect(copy)) as database, database:
                database.execute("UPDATE clock SET unix_s = unix_s + ?", (number * 86_400,))
                (episodes,) = database.execute("SELECT count(*) FROM episodes").fetchone()
        page = day.with_suffix(".html")
        return _run(name, "report", folder, "--out", page) | {
            f"{name}_page_mb": page.stat().st_size / 1e6,
            f"{name}_input_mb": DAYS * day.stat().st_size / 1e6,
            f"{name}_episodes": DAYS * episodes,
        }


def measure() -> dict[str, float]:
    doses_s = [0, 4 * HOUR_S, 8 * HOUR_S]
    script = day_script(12, doses_s, seed=0, freezes_a_minute=3)
    marks = [(time_s, "medication") for time_s in doses_s]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        day = write_session(folder / "day.sqlite", Plan(script, marks=marks))
        figures = _month("report", day)
        figures |= _run("export", "export", day, "--out", folder / "export")
        with closing(sqlite3.connect(day)) as database:
            database.executescript("DELETE FROM sample_blocks WHERE node > 0; VACUUM")
        figures |= _month("report_third_of_samples", day)
        fast = Plan(script, settings(["shank"], detector={"kind": "defog"}), marks=marks)
        return figures | _month("report_defog", write_session(folder / "defog.sqlite", fast))


def main() -> None:
    for name, value in measure().items():
        print(f"{name:36}{value:10.1f}")


if __name__ == "__main__":
    main()
