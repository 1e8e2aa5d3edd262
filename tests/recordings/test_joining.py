"""A file for each node."""

import numpy as np
import pytest

from fogd import FogdError, FogdWarning, open_recording, replay
from tests.recordings.gait_tables import UNIX_S, gait, load, own_table, text
from tests.rigs.checks import assert_same_decisions

pytestmark = pytest.mark.filterwarnings("error")

SHANK, BELT = gait(100, 20), gait(50, 20, "belt")


def logged(samples, start_s=UNIX_S):
    return text("timestamp,x,y,z", lambda s: f"{start_s + s.s:.3f},{s.cells()}", samples)


@pytest.mark.parametrize("block_bytes", [1500, 1 << 20])
def test_files_decide_as_one_table_of_the_same_samples(save, monkeypatch, block_bytes):
    monkeypatch.setattr("fogd.recordings.chunks.BLOCK_BYTES", block_bytes)
    belt = text("time_s,belt_x_mg,belt_y_mg,belt_z_mg", lambda s: f"{s.s},{s.cells('mg')}", BELT)
    paths = [save(belt, "belt.csv"), save(own_table(SHANK[:1200]), "shank.csv")]
    both = text(
        "time_s," + ",".join(f"{node}_{a}_mg" for node in ("shank", "belt") for a in "xyz"),
        lambda s: (
            f"{s.s},{s.cells('mg') if s.n < 1200 else ',,'},"
            f"{',,' if s.n % 2 else BELT[s.n // 2].cells('mg')}"
        ),
        SHANK[:-1],
    )
    joined, _, labels = load(paths)
    frames = replay(joined)
    assert_same_decisions(frames, replay(open_recording(save(both))))
    assert len(set(frames["nodes"])) > 1
    assert labels.at(np.array([1, 6, 11, 13])).tolist() == [0, 1, 0, -1]
    end_s = -1
    for chunk in joined.chunks():
        time_s = np.concatenate([own.time_s for own in chunk.samples.values()])
        assert end_s < time_s.min() <= time_s.max() <= chunk.end_s
        end_s = chunk.end_s


@pytest.mark.parametrize("node", ["belt,shank", ["shank=b.csv", "belt=a.csv"]])
def test_their_clocks_line_them_up(save, node):
    paths = [save(logged(BELT, UNIX_S + 2.5), "a.csv"), save(logged(SHANK), "b.csv")]
    recording, belt, _ = load(paths, "belt", node=node)
    assert recording.rates_hz == {"shank": 100, "belt": 50}
    np.testing.assert_allclose(belt.time_s, [2.5 + each.s for each in BELT], atol=1e-5)


def test_files_without_times_start_together(save):
    paths = [save(text("x,y,z", lambda s: s.cells(), BELT), name) for name in ("a.csv", "b.csv")]
    with pytest.warns(FogdWarning, match="taken to have started together"):
        assert load(paths, "thigh", node="shank,thigh", rate=50)[1].time_s[0] == 0


@pytest.mark.parametrize(
    ("second", "node", "message"),
    [
        (logged(BELT, UNIX_S + 3600), "shank,belt", "started 3600 s apart"),
        (logged(BELT, UNIX_S + 60), "shank,belt", "stopped before another started"),
        (logged(BELT), "shank", "2 files would form one recording, but --node names 1"),
        (logged(BELT), "shank,thigh,belt", "names 3"),
    ],
    ids=range(4),
)
def test_files_that_do_not_belong_together_are_refused(save, second, node, message):
    with pytest.raises(FogdError, match=message):
        load([save(logged(SHANK), "a.csv"), save(second, "b.csv")], node=node)


def test_two_walks_are_not_one(save):
    with pytest.raises(FogdError, match="two are of the same position"):
        open_recording([save(own_table(SHANK), name) for name in ("a.csv", "b.csv")])
