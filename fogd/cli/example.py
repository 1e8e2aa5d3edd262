from pathlib import Path

import click

_FILES = {
    "smooth": "config/smooth.yaml",
    "saccadic": "config/saccadic.yaml",
    "schema": "config/fogd.schema.json",
    "service": "systemd/fogd.service",
}


@click.command()
@click.argument("name", type=click.Choice(list(_FILES)))
def command(name: str) -> None:
    """Print example settings, their JSON Schema, or the systemd unit."""
    package = Path(__file__).parents[1]
    # A wheel holds them inside the package; a checkout, beside it.
    folder = package / "shipped" if (package / "shipped").is_dir() else package.parent
    click.echo((folder / _FILES[name]).read_bytes(), nl=False)
