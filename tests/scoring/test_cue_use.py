import json

import numpy as np
import pytest

from fogd.core.frames import FRAME
from fogd.labels.activities import Activities
from fogd.labels.codes import Labels
from fogd.recordings import files
from fogd.scoring.cohorts import activities_of
from fogd.scoring.cue_use import CueUse, cue_use
from tests.recordings.gait_tables import gait


def test_gaps_and_freezes_are_left_out_and_a_cue_counts_where_it_starts():
    frames = np.zeros(201, FRAME)
    time_s = frames["time_s"] = np.arange(201) / 2
    frames["nodes"] = (time_s < 20) | (time_s >= 30)
    frames["cue"] = ((time_s >= 45) & (time_s < 52)) | ((time_s >= 72) & (time_s < 83))
    activities = Activities(np.array([0.0, 50]), np.array(["walk", "sit"], object))
    labels = Labels(np.array([0.0, 70, 80]), np.array([0, 1, 0], np.int8))
    assert cue_use(frames, activities, labels) == {
        "walk": CueUse(40, 5, 1),
        "sit": CueUse(40, 2 + 3, 0),
    }
    assert cue_use(frames, activities)["sit"].cues_per_hour == pytest.approx(72)
    assert cue_use(frames[:0], activities) == {}


@pytest.mark.parametrize(
    ("row", "cell", "name"),
    [
        ("{:.2f},0,1000,0,{}", "007", "007"),
        ("{:.2f},0,1000,0,{}", "NA", ""),
        ("{:.2f},0,1000,0,{}", ' "up, then down"', "up, then down"),
        ("{:.2f},,,,{}", '"a,,b"', "a,,b"),
        ("{:.2f},,,,{}", "", ""),
        ("{:.2f};0;1000;0;{}", "1.5 km/h, Gehübung #2", "1.5 km/h, Gehübung #2"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*values never change")
def test_names_stay_text_across_blocks(tmp_path, monkeypatch, row, cell, name):
    monkeypatch.setattr("fogd.recordings.chunks.BLOCK_BYTES", 4096)
    mark = ";" if ";" in row else ","
    lines = ["time_s,shank_x_mg,shank_y_mg,shank_z_mg,Activity".replace(",", mark)]
    for at in range(900):
        plain = "{:.2f},0,1000,0,{}".replace(",", mark)
        line = (row if 300 <= at < 600 else plain).format(at / 50, "@")
        line = line.replace(".", ",") if mark == ";" else line
        lines.append(line.replace("@", cell if 300 <= at < 600 else "walk"))
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
    activities = activities_of(files.read_recording(tmp_path / "a.csv"))
    assert activities.name.tolist() == ["walk", name, "walk"]
    assert activities.time_s.tolist() == [0, 6, 12]


def test_evaluate_gives_each_cohort_and_needs_no_freeze_column(fogd, tmp_path):
    def write(name, freeze_title, freeze_cell):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        header = f"time_s,shank_x_mg,shank_y_mg,shank_z_mg,{freeze_title}activity"
        rows = (
            f"{s.s},{s.cells('mg')},{freeze_cell}{'handled' if s.s < 12 else 'resting'}\n"
            for s in gait(50, 30)
        )
        (tmp_path / name).write_text("".join([f"{header}\n", *rows]))
        return tmp_path / name

    paths = [write(f"{name}/S07R01.csv", "freeze,", "0,") for name in ("ward", "home")]
    result = json.loads(fogd("evaluate", "--json", *paths).stdout)["activities"]
    cohorts = result["cohorts"]
    assert set(cohorts["ward"]["by_activity"]) == {"handled", "resting"}
    assert result["total"]["overall"]["cues"] == 2 * cohorts["ward"]["overall"]["cues"] > 0

    write("a.csv", "", "")
    alone = json.loads(fogd("evaluate", "--json", tmp_path / "a.csv").stdout)
    assert alone["activities"]["total"] == cohorts["ward"]
    text = fogd("evaluate", tmp_path / "a.csv").stdout
    assert "handled" in text
    assert "Sens" not in text
