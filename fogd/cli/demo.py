from pathlib import Path

import click

from fogd.cli import options
from fogd.errors import FogdError, how_to_get


@click.command()
@click.option(
    "--console",
    "port",
    type=click.IntRange(0, 65_535),
    metavar="PORT",
    help="Serve the clinician's pages here, such as on 8730, in place of the terminal's display.",
)
@click.option(
    "--seconds",
    type=click.FloatRange(1, 86_400),
    help="How long to run.  [default: 30, or two hours with --console]",
)
@click.option(
    "--sessions",
    type=options.PATH,
    metavar="DIR",
    default="fogd-demo",
    show_default=True,
    help="Where the session file, the WAV and the report go.",
)
@click.option(
    "--config", type=options.PATH, metavar="FILE", help="Try these detector and cue settings."
)
@options.socket
def command(
    port: int | None,
    seconds: float | None,
    sessions: Path,
    config: Path | None,
    socket: Path | None,
) -> None:
    """Run the daemon on a synthetic patient, in real time.

    The space bar is the patient's button. It answers status, press, dose, mark, mute and test-cue
    on the socket that it prints, and follows saved changes to --config.
    """
    import asyncio
    import logging
    import shlex

    from fogd.cli.live_display import LiveDisplay
    from fogd.cli.press import in_words
    from fogd.core.frames import Frames
    from fogd.daemon.button import Detail
    from fogd.daemon.demo import Demo, demo_socket
    from fogd.daemon.demo_wav import write_demo_wav
    from fogd.daemon.logs import configure_logs
    from fogd.daemon.settings_file import Setup

    configure_logs(logging.ERROR)
    if port is not None:
        _with_console(port, seconds or 7200.0, sessions, config, socket)
        return
    seconds = seconds or 30.0
    demo = Demo(config, sessions)
    sessions.mkdir(0o750, parents=True, exist_ok=True)
    display = LiveDisplay(truth=demo.patient.activity)
    click.echo(f"A synthetic patient stands, walks and freezes, for {seconds:g} s. Ctrl-C stops.")
    click.echo("The space bar is the button: it stops a cue or starts one. Hold it for a dose.")
    told = ""

    def show(frames: Frames) -> None:
        nonlocal told
        speaker = demo.daemon.cue_task.speaker
        state = f"Sound plays on {speaker.device}."
        if speaker.problem:
            state = f"No sound: {speaker.problem}. Listen to the WAV file afterwards."
        if state != told and speaker.problem != "starting":
            display.close()
            click.echo(told := state)
        display.show(frames, demo.daemon.cue_task.upcoming_bpm)

    def show_press(press: Detail) -> None:
        display.close()
        click.echo(f"Button: {in_words(press)}")

    def show_setup(setup: Setup) -> None:
        display.close()
        if refusal := setup.problem or (setup.model and setup.model.problem):
            click.echo(f"Refused: {refusal}")
        else:
            click.echo("The saved settings are in force.")

    def show_socket() -> None:
        if socket and own != socket:
            click.echo(f"{socket} is not free for a demo: commands sent there do not reach it.")
        click.echo("To try status, press, mark, mute or test-cue on it, in another terminal:")
        click.echo(f"  FOGD_SOCKET={shlex.quote(str(own.absolute()))} fogd status")

    with demo_socket(socket) as own:
        asyncio.run(demo.run(own, seconds, show_socket, show, show_setup, show_press))
    display.close()

    writer = demo.daemon.recorder.writer
    if not (path := writer.path):
        raise FogdError(f"{sessions}: no session was saved ({writer.problem})")
    write_demo_wav(path.with_suffix(".wav"), demo.changes, demo.end_s)
    click.echo(f"Session: {path}\nSound:   {path.with_suffix('.wav')}")
    try:
        from fogd.report.page.render import write_report
    except ModuleNotFoundError:
        click.echo(f"A report needs the clinic extra. {how_to_get('clinic')}")
    else:
        write_report([path], path.with_suffix(".html"))
        click.echo(f"Report:  {path.with_suffix('.html')}")


def _with_console(
    port: int, seconds: float, sessions: Path, config: Path | None, socket: Path | None
) -> None:
    import asyncio
    import tempfile

    from fogd.console.beside_demo import console_process, write_demo_settings
    from fogd.daemon.demo import Demo, demo_socket

    def ignore(_: object) -> None:
        """The pages show it."""

    sessions.mkdir(0o750, parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="fogd-demo-") as folder, demo_socket(socket) as own:
        write_demo_settings(config, sessions, own_config := Path(folder, "fogd.yaml"))
        demo = Demo(own_config, sessions, owns_config=True)
        with console_process(own_config, own, port) as how_to_sign_in:

            def tell() -> None:
                click.echo("A synthetic patient stands, walks and freezes. Ctrl-C stops.")
                click.echo(how_to_sign_in)

            asyncio.run(demo.run(own, seconds, tell, ignore, ignore, ignore))
    click.echo(f"The sessions are in {sessions}. `fogd console {sessions}` shows them again.")
