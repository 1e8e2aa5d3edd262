from pathlib import Path

import click

from fogd.cli import options
from fogd.daemon.remote import ask


@click.command()
@click.argument("text", nargs=-1, required=True)
@options.socket
def command(text: tuple[str, ...], socket: Path | None) -> None:
    """Note something in the session: medication, a fall, a video sync point.

    The report takes a mark with the word `medication` for a dose.
    """
    reply = ask(socket, do="mark", text=" ".join(text))
    click.echo(f"Marked at {reply['time_s']:.2f} s of the session.")
    if reply["problem"]:
        click.echo(f"Warning: the mark may not be kept: {reply['problem']}", err=True)
