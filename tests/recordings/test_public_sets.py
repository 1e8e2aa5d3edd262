"""Public sets, laid out as their publishers have them."""

import numpy as np
import pytest

from fogd import FogdWarning
from fogd.core.samples import MS2_PER_G
from fogd.scoring.cohorts import load_patients
from tests.recordings.exports import TAB
from tests.recordings.gait_tables import gait, load, text, workbook

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = gait(128, 10)
XYZ_MG, XYZ_DPS = np.array([each.mg for each in SAMPLES]), np.array([each.dps for each in SAMPLES])
_ML_AP_SI = [2, 0, 1]


def turning():
    titles = [
        f"{kind} {a} [{unit}]"
        for kind, unit in (("ACC", "g"), ("GYR", "deg/s"))
        for a in ("ML", "AP", "SI")
    ]
    return text(
        TAB.join(["Frame #", "Time [s]", *titles, "Freezing event [flag]"]),
        lambda s: TAB.join(
            map(
                str, [s.n + 1, s.s + 1 / 128, *s.mg[_ML_AP_SI] / 1000, *-s.dps[_ML_AP_SI], s.frozen]
            )
        ),
        SAMPLES,
    )


def stanford(patient):
    places = ("chest", "lumbar", "ankle_l", "ankle_r")
    header = [f"imu_{place}_{kind}{a}" for place in places for kind in "ag" for a in "xyz"]
    rows = [["subject_ID", "time", *header, "freeze_label"]]
    for s in SAMPLES:
        own = [*-s.mg[[1, 0, 2]] / 1000 * MS2_PER_G, *-np.radians(s.dps[[1, 0, 2]])]
        other = [-9.8, s.n % 3 / 10, 0, 0, 0, 0]
        rows.append([patient, round(243 + s.s, 6), *other, *own, *other, *own, s.frozen])
    return workbook(rows)


def kaggle(more, cells, scale=MS2_PER_G / 1000):
    return text(
        f"Time,AccV,AccML,AccAP{more}",
        lambda s: ",".join(map(str, [s.n, *-s.mg[[1, 2, 0]] * scale, *cells(s)])),
        SAMPLES,
    )


TDCS = kaggle(
    ",StartHesitation,Turn,Walking", lambda s: [s.frozen * (s.s < 6), s.frozen * (s.s >= 6), 0]
)


def test_downloads_are_grouped_by_patient_and_give_fogds_axes(save, tmp_path):
    for name in ("SUB01_1.txt", "SUB01_2.txt", "SUB14_1.txt", "SUB14_1.csv"):
        save(turning(), f"IMU/{name}")
    for folder in ("imus6_subjects7", "imus11_subjects4"):
        save(stanford(6), f"raw/{folder}/pt6_visit_33_tbc_walklr_1_trial_1.xlsx")
    save("Id,Subject\n000000000a,4dc2f8\n000000000b,4dc2f8\n", "kaggle/tdcsfog_metadata.csv")
    for name in ("000000000a", "000000000b"):
        save(TDCS, f"kaggle/train/tdcsfog/{name}.csv")
    save(kaggle("", lambda s: []), "kaggle/test/tdcsfog/000000000a.csv")
    with pytest.warns(FogdWarning, match="repeat another are left out: 3"):
        patients = load_patients([tmp_path])
    assert {patient.key: len(patient.recordings) for patient in patients} == {
        "stanford/S06": 1,
        "tdcs/4dc2f8": 2,
        "turning/S01": 2,
        "turning/S14": 1,
    }
    nodes = {"stanford": ["shank", "belt"], "tdcs": ["belt"], "turning": ["shank"]}
    for patient in patients:
        assert patient.recordings[0].rates_hz == dict.fromkeys(nodes[patient.cohort], 128)
        for node in nodes[patient.cohort]:
            _, samples, labels = load(patient.recordings[0].path, node)
            np.testing.assert_allclose(samples.xyz_mg, XYZ_MG, atol=1e-6)
            assert labels.time_s.tolist() == [0, 5, 9]
            if patient.cohort != "tdcs":
                np.testing.assert_allclose(samples.xyz_dps, XYZ_DPS, atol=1e-6)


def test_without_its_list_tdcs_says_that_patients_are_unknown(save):
    with pytest.warns(FogdWarning, match="tdcsfog_metadata.csv"):
        assert load(save(TDCS, "000000000a.csv"), "belt")[0].patient == "000000000a"


def test_defog_is_not_taken_for_tdcs(save):
    more = ",StartHesitation,Turn,Walking,Valid,Task"
    content = kaggle(more, lambda s: [0, s.frozen, 0, s.n >= 100, "true"], 0.001)
    recording, samples, labels = load(save(content), "belt")
    assert recording.rates_hz == {"belt": 100}
    np.testing.assert_allclose(samples.xyz_mg, XYZ_MG, atol=1e-6)
    assert labels.time_s.tolist() == pytest.approx([1, 6.4, 11.52])


@pytest.mark.parametrize(
    ("name", "table", "node"),
    [
        ("turning/SUB14_1.txt", "turning/S14R01", "shank"),
        ("stanford/pt6_visit_33_tbc_walklr_1_trial_1.xlsx", "stanford/S06R06", "shank"),
        ("stanford/pt6_visit_33_tbc_walklr_1_trial_1.xlsx", "stanford/S06R06", "belt"),
        ("tdcs/train/tdcsfog/003f117e14.csv", "tdcs/S25R01", "belt"),
        ("tdcs/train/tdcsfog/04b449020a.csv", "tdcs/S32R01", "belt"),
    ],
)
def test_real_downloads_equal_the_tables_made_from_them(data, name, table, node):
    if not (data / "as-downloaded").is_dir():
        pytest.skip("needs the publishers' own files, in the folder `as-downloaded`")
    _, found, found_labels = load(data / "as-downloaded" / name, node)
    _, made, made_labels = load(data / f"{table}.csv.gz", node)
    same = found[np.isin(found.time_s, made.time_s)]
    assert np.array_equal(same.time_s, made.time_s)
    assert np.array_equal(found_labels.at(made.time_s), made_labels.at(made.time_s))
    if made.xyz_dps is None:  # filtered, and halved to 64 Hz
        assert np.median(np.abs(same.xyz_mg - made.xyz_mg), axis=0).max() < 2
    else:  # rounded to whole numbers
        np.testing.assert_allclose(same.xyz_mg, made.xyz_mg, atol=0.51)
        np.testing.assert_allclose(same.xyz_dps, made.xyz_dps, atol=0.51)
