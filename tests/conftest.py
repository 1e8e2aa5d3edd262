import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

DATA = Path(os.environ.get("FOGD_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings: daphnet/, turning/, stanford/ and expected/."""
    if not (DATA / "daphnet").is_dir():
        pytest.skip("needs the patient recordings: set FOGD_DATA to their folder")
    return DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Under CI a skip is a failure. {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _nothing_real_in_reach(monkeypatch, tmp_path_factory):
    """No test may touch this computer's own Bluetooth, speakers or running fogd."""
    nowhere = tmp_path_factory.getbasetemp() / "nowhere"
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={nowhere}")
    monkeypatch.setenv("PULSE_SERVER", f"unix:{nowhere}")
    monkeypatch.setenv("FOGD_SOCKET", str(nowhere))
    no_sound = tmp_path_factory.getbasetemp() / "no-sound.conf"
    no_sound.write_text(f'pcm.default {{ type pulse server "unix:{nowhere}" }}\n')
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(no_sound))


@pytest.fixture
def wearer():
    from tests.rigs.wearer import Wearer

    wearer = Wearer()
    yield wearer
    if wearer.process:
        print((wearer.folder / "log").read_text())  # shown if the test failed
    wearer.close()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "wearer" in item.fixturenames:
            item.add_marker("realtime")
