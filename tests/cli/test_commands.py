"""replay, check, example and demo, as a user runs them."""

import csv
import subprocess
import sys
import time
import wave
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import fogd
from fogd.cli import COMMANDS, main
from tests.core.streams import synthetic
from tests.rigs.checks import assert_replays_as_recorded

SESSION = Path(__file__).parents[1] / "fixtures/session-v1.sqlite"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def table(path, duration_s=24, **patient):
    shank = synthetic(duration_s, 100, **patient)["shank"]
    header = "time_s,shank_x_mg,shank_y_mg,shank_z_mg"
    np.savetxt(path, np.c_[shank.time_s + 50, shank.xyz_mg], "%g", ",", header=header, comments="")
    return path


def columns(path):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return {name: np.array([float(r[name]) for r in rows]) for name in rows[0] if name != "nodes"}


def beats_s(path):
    with wave.open(str(path)) as sound:
        loud = np.flatnonzero(np.frombuffer(sound.readframes(-1), "<i2")) / sound.getframerate()
    return loud[np.diff(loud, prepend=-1) > 0.1]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_that_imports_nothing_heavy(name):
    script = (
        "import sys; from fogd.cli import main; "
        f"main([{name!r}, '--help'], standalone_mode=False); "
        "assert not {'numpy', 'pydantic', 'asyncio'} & set(sys.modules)"
    )
    assert b"Usage:" in subprocess.check_output([sys.executable, "-c", script])


def test_replay_writes_frames_and_sound_that_agree(tmp_path):
    frames, wav = tmp_path / "out/frames.csv", tmp_path / "cue.wav"
    result = run("replay", table(tmp_path / "walk.csv"), "--frames", frames, "--wav", wav)
    assert "Freezes detected: 1" in result.stdout
    written = columns(frames)
    assert written["time_s"][0] == 255 / 64
    cued_s = written["time_s"][written["cue"] == 1]
    assert 11 < cued_s[0] < 14
    assert beats_s(wav) == pytest.approx(cued_s[::2], abs=0.001)


def test_replay_of_a_daphnet_file_gives_the_published_scores(tmp_path, data):
    config, frames = tmp_path / "paper.yaml", tmp_path / "frames.csv"
    config.write_text("patient: S02\ndetector: {axis: y}\n")
    run("replay", data / "daphnet/S02R01.txt", "--config", config, "--frames", frames)
    _, ratio, power = np.loadtxt(
        data / "expected/S02R01_shank_y_frames.csv", delimiter=",", skiprows=1, unpack=True
    )
    np.testing.assert_allclose(columns(frames)["score"], ratio * (power >= 4096), rtol=1e-4)


def test_replay_of_a_session_takes_other_settings(tmp_path):
    config, frames = tmp_path / "deaf.yaml", tmp_path / "frames.csv"
    config.write_text("patient: x\ndetector: {power_threshold: 1000000}\n")
    assert "Cues: 1" in run("replay", SESSION, "--frames", frames).stdout
    recorded_s = fogd.replay(fogd.open_recording(SESSION))["time_s"]
    np.testing.assert_array_equal(columns(frames)["session_time_s"], recorded_s)
    assert "Cues: 0" in run("replay", SESSION, "--config", config).stdout


def test_bad_input_exits_2_and_loses_nothing(tmp_path):
    recording, frames = table(tmp_path / "walk.csv"), tmp_path / "frames.csv"
    frames.write_text("earlier results")
    (tmp_path / "empty.sqlite").touch()
    with recording.open("a") as file:
        file.write("1,0,1000,0\n99,0,1000,0\n")
    content = recording.read_bytes()
    for arguments, says in (
        ([recording, "--frames", frames], "walk.csv"),
        ([recording, "--wav", recording], "overwrite"),
        ([SESSION, "--frames", recording / "frames.csv"], "walk.csv"),
        ([tmp_path / "absent.csv"], "absent.csv"),
        ([tmp_path / "empty.sqlite"], "not a fogd session"),
    ):
        result = run("replay", *arguments)
        assert (result.exit_code, result.stdout) == (2, "")
        assert says in result.stderr
    assert (frames.read_text(), recording.read_bytes()) == ("earlier results", content)


@pytest.mark.parametrize(("style", "threshold"), [("smooth", 1.5), ("saccadic", 3)])
def test_check_prints_the_settings_in_force(tmp_path, style, threshold):
    path = tmp_path / "patient.yaml"
    path.write_text(run("example", style).stdout)
    path.write_text(run("check", path).stdout)
    assert fogd.load_settings(path).detector.freeze_threshold == threshold
    assert run("check", path).stdout == path.read_text()


def test_check_refuses_what_would_not_run(tmp_path):
    path = tmp_path / "patient.yaml"
    path.write_text("patient: 007\n")
    assert run("check", path).exit_code == 0
    assert run("check", "--runnable", path).exit_code == 2
    path.write_text("patient: 007\ndetector: {kind: wavelet_crf, model: absent.json}\n")
    assert "absent.json" in run("check", path).stderr


@pytest.mark.parametrize("sound", [True, False])
def test_the_demo_shows_plays_and_keeps_a_freeze(wearer, sound):
    if sound:
        wearer.pulse.start()
    result = wearer.fogd("demo", "--seconds", 22, "--sessions", wearer.sessions)
    assert (result.returncode, result.stderr) == (0, "")
    for words in ("synthetic", "still", "walking", "FREEZE", "plays" if sound else "No sound"):
        assert words in result.stdout
    (session,) = wearer.files()
    assert_replays_as_recorded(session)
    assert len(beats_s(session.with_suffix(".wav"))) >= 5
    assert (len(wearer.pulse.beats_s()) >= 5) == sound
    assert "synthetic" in session.with_suffix(".html").read_text().lower()


def test_replay_in_real_time_plays_the_cue(wearer):
    wearer.pulse.start()
    # It ends between two beats: one due at the very end would race the stop.
    recording = table(wearer.folder / "short.csv", 7.5, script=[("freezing", 8)])
    started_s = time.monotonic()
    assert "FREEZE" in wearer.fogd("replay", recording, "--realtime").stdout
    assert len(wearer.pulse.beats_s()) == 4
    assert wearer.pulse.beats_s()[0] - started_s > 4
