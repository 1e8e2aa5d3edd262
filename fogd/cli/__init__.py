"""The `fogd` command. Each subcommand is the `command` of the module named after it.

Only that one module is imported, and it imports what is heavy inside the command, so that
`fogd status` and `--help` answer at once.
"""

import io
import os
import sys
import warnings
from importlib import import_module

import click

from fogd import __version__
from fogd.errors import FogdError, FogdWarning, how_to_get

COMMANDS = (
    "demo",
    "console",
    "run",
    "check",
    "example",
    "scan",
    "pair",
    "status",
    "press",
    "mute",
    "mark",
    "dose",
    "test-cue",
    "replay",
    "evaluate",
    "calibrate",
    "study",
    "train",
    "report",
    "export",
)
_EXTRAS = {
    **dict.fromkeys(("edfio", "jinja2", "matplotlib", "pycrfsuite", "scipy", "sklearn"), "clinic"),
    **dict.fromkeys(("jax", "jaxlib", "optax"), "train"),
    "aiohttp": "console",
}


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"fogd.cli.{cmd_name.replace('-', '_')}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        with warnings.catch_warnings():
            warnings.simplefilter("default", FogdWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except FogdError as error:
                raise _Refusal(str(error)) from None
            except BrokenPipeError:
                raise
            except OSError as error:
                place = f"{error.filename}: " if error.filename else ""
                raise _Refusal(f"{place}{error.strerror or error}") from None
            except ModuleNotFoundError as error:
                if not (extra := _EXTRAS.get((error.name or "").partition(".")[0])):
                    raise
                raise _Refusal(
                    f"`fogd {ctx.invoked_subcommand}` needs the {extra} extra ({error.name} is "
                    f"missing). {how_to_get(extra)}"
                ) from None


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fogd")
def main() -> None:
    """Detect freezing of gait, and play a metronome until walking resumes.

    fogd is not a certified medical device.
    """
    # The matrices are tiny: more threads would only spin, and cost memory and battery.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # k-means rounds differently on several
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe cannot hold every name
