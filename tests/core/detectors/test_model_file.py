import pickle
from pathlib import Path

import numpy as np
import pytest

from fogd.core.detectors.model_file import Model, read_model, write_model
from fogd.errors import FogdError

FIXTURE = Path(__file__).parents[2] / "fixtures" / "wavelet_crf_v1.json"


def test_a_model_comes_back_as_written(tmp_path):
    arrays = {"a": np.arange(6, dtype=np.float32).reshape(2, 3).T, "b": np.array([True])}
    prints = np.array([2**63 + 5], np.uint64)
    write_model(Model("learned", arrays, {"credit": "Bächlin"}, prints), tmp_path / "m.json")
    model = read_model(tmp_path / "m.json", "learned")
    assert np.array_equal(model.array("a", None, 2), arrays["a"])
    assert (model.about, model.fingerprints.tolist()) == ({"credit": "Bächlin"}, [2**63 + 5])
    with pytest.raises(FogdError, match="wrong shape"):
        model.array("a", 2, 3)


def test_other_line_ends_do_no_harm(tmp_path):
    (tmp_path / "m.json").write_bytes(FIXTURE.read_bytes().replace(b"\n", b"\r\n"))
    assert read_model(tmp_path / "m.json").array("shank.threshold", 1) == 0.5


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda good: good[: len(good) // 2], "damaged"),
        (lambda good: good.replace(b'"base64": "A', b'"base64": "B', 1), "damaged"),
        (lambda good: good.replace(b'"arrays"', b'"other"'), "damaged"),
        (lambda good: good.replace(b'"version": 1', b'"version": 2'), "Upgrade fogd"),
        (lambda good: pickle.dumps({"kind": "wavelet_crf"}), "not a fogd model"),
        (lambda good: b"[" * 100_000, "not a fogd model"),
        (lambda good: b"", "not a fogd model"),
    ],
)
def test_a_bad_file_is_named_and_explained(tmp_path, spoil, message):
    (tmp_path / "m.json").write_bytes(spoil(FIXTURE.read_bytes()))
    with pytest.raises(FogdError, match=rf"m\.json.*{message}"):
        read_model(tmp_path / "m.json")


def test_another_detectors_model_is_refused():
    with pytest.raises(FogdError, match="is for `wavelet_crf`"):
        read_model(FIXTURE, "learned")
