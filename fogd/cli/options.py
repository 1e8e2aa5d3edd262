"""Arguments that several commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)

config = click.option("--config", type=PATH, metavar="FILE", help="The patient's settings.")
required_config = click.option(
    "--config", type=PATH, metavar="FILE", required=True, help="The patient's settings."
)
socket = click.option(
    "--socket",
    type=PATH,
    metavar="FILE",
    envvar="FOGD_SOCKET",
    help="The daemon's control socket, if not in the usual place.",
)
scan_seconds = click.option(
    "--seconds", type=click.FloatRange(0.5, 120), default=5.0, help="How long to scan."
)
