import signal
import time
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.rigs.checks import assert_replays_as_recorded
from tests.rigs.waiting import wait_for


def until_disk(wearer, text):
    return wearer.until(lambda status: text in (status["disk"]["problem"] or "fine"), text)


def test_a_kill_loses_five_seconds_at_most_and_the_next_start_mends_the_file(wearer):
    wearer.wear("shank")
    wearer.activity = "freezing"
    wearer.start()
    wait_for(lambda: wearer.sessions.exists() and wearer.files(), "a session file")
    wait_for(lambda: wearer.rows("SELECT * FROM cues"), "a cue on disk")
    time.sleep(3.4)  # the worst moment: just before the next commit
    killed_s = wearer.ask("status")["time_s"]
    wearer.stop(signal.SIGKILL)
    (crashed,) = wearer.files()
    assert crashed.with_name(f"{crashed.name}-wal").stat().st_size
    frames = assert_replays_as_recorded(crashed)
    assert killed_s - wearer.rows("SELECT max(time_s) FROM samples")[0][0] <= 5
    assert killed_s - frames["time_s"][-1] <= 5

    wearer.start(sound=False)
    wait_for(lambda: len(wearer.files()) == 2, "the next file")
    assert list(wearer.sessions.glob(f"{crashed.name}*")) == [crashed]
    assert wearer.rows("PRAGMA integrity_check", 0) == [("ok",)]
    assert wearer.rows("SELECT count(*) FROM frames", 0) == [(len(frames),)]


@pytest.mark.parametrize(
    ("fault", "says"),
    [("full", "cannot write"), ("readonly", "cannot write"), ("stalled", "stall")],
)
def test_a_failing_disk_never_stops_the_cue_and_loses_nothing_for_now(wearer, fault, says):
    wearer.wear("shank")
    wearer.allow_faults()
    wearer.start()
    wearer.until_protected()
    wearer.fault(fault)
    until_disk(wearer, says)
    wearer.activity = "freezing"
    wearer.until_ticking()
    wearer.fault(fault, on=False)
    until_disk(wearer, "fine")
    assert wearer.stop() == 0
    frames = assert_replays_as_recorded(wearer.files()[0])
    assert set(np.diff(frames["time_s"])) == {0.5}
    assert len(wearer.rows("SELECT * FROM cues")) == 1


def test_it_cues_and_stops_though_the_disk_never_answers(wearer):
    wearer.wear("shank")
    wearer.activity = "freezing"
    wearer.allow_faults()
    wearer.fault("stalled")
    wearer.start()
    wearer.until_ticking()
    assert wearer.stop() == 0
    assert any("lost" in line["event"] for line in wearer.log())


def test_below_the_floor_samples_go_and_events_stay(wearer):
    wearer.wear("shank")
    wearer.start(sound=False)
    free_mb = wearer.until(lambda status: status["disk"]["free_mb"], "a look")["disk"]["free_mb"]
    wearer.settings["sessions"]["min_free_mb"] = 2 * free_mb
    wearer.save()
    low_s = until_disk(wearer, "raw samples")["time_s"]
    assert wearer.fogd("mark", "still here").returncode == 0
    time.sleep(2)
    wearer.stop()
    assert wearer.rows(f"SELECT count(*) FROM samples WHERE time_s > {low_s}") == [(0,)]
    assert wearer.rows(f"SELECT count(*) FROM frames WHERE time_s > {low_s}")[0][0] > 0
    assert wearer.rows("SELECT text FROM marks") == [("still here",)]
    assert len(wearer.rows("SELECT * FROM outages WHERE kind = 'samples'")) == 1


def test_sessions_roll_over_with_no_gap_and_each_replays_alone(wearer):
    wearer.wear("shank")
    wearer.wear("belt").in_range = False
    wearer.start()
    wearer.until_protected()
    soon = datetime.now() + timedelta(seconds=6)
    wearer.settings["sessions"]["rollover_at"] = f"{soon:%H:%M:%S}"
    wearer.save()
    wait_for(lambda: len(wearer.files()) == 2, "a second file")
    wearer.activity = "freezing"
    wearer.until_ticking()
    wearer.stop()
    first, second = map(assert_replays_as_recorded, wearer.files())
    assert second["time_s"][0] - first["time_s"][-1] == 0.5
    assert second["nodes"].all()
    assert sorted(wearer.sessions.iterdir()) == wearer.files()
    for file in (0, 1):
        assert wearer.rows("SELECT end_s NOT NULL FROM outages WHERE node = 'belt'", file) == [(1,)]


def test_a_wall_clock_jump_changes_no_decision_and_overwrites_no_file(wearer):
    wearer.wear("shank")
    wearer.activity = "freezing"
    wearer.allow_faults()
    wearer.start()
    wearer.until_ticking()
    wearer.fault("clock_ahead")
    wearer.until_ticking()
    wearer.fault("clock_ahead", on=False)
    wearer.until_ticking()
    wearer.stop()
    assert len(wearer.rows("SELECT * FROM events WHERE kind = 'clock_jump'")) == 2
    assert len(wearer.rows("SELECT * FROM cues")) == 1
    (first,) = wearer.files()
    assert set(np.diff(assert_replays_as_recorded(first)["time_s"])) == {0.5}

    content = first.read_bytes()
    wearer.fault("clock_behind")
    wearer.start(sound=False)
    wearer.stop()
    assert [path == first for path in wearer.files()] == [True, False]
    assert first.read_bytes() == content
