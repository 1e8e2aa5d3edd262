"""A private D-Bus."""

import subprocess

_BUS_CONFIG = """<busconfig><listen>unix:path={}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow send_destination="*"/>
<allow receive_sender="*"/></policy></busconfig>"""


class Bus:
    def __init__(self, folder):
        (folder / "bus.conf").write_text(_BUS_CONFIG.format(folder / "bus"))
        self._dbus = subprocess.Popen(
            ["dbus-daemon", "--nofork", "--print-address", f"--config-file={folder}/bus.conf"],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        self.address = self._dbus.stdout.readline().strip()
        assert self.address.startswith(f"unix:path={folder}"), "the private bus did not start"

    def close(self):
        self._dbus.terminate()
        self._dbus.communicate()
