"""The `tfmid` command. Each subcommand imports what it needs, so that `--help` is quick."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from tfmid.cli_fit import fit
from tfmid.cli_jobs import AsJson, Changes, DataFiles, SpecSource, job_commands
from tfmid.errors import TfmidError
from worker.errors import ServiceError, SetupError
from worker.logs import printable

cli = typer.Typer(
    help="Solve variable-order time-fractional mobile/immobile transport.",
    epilog="Every setting is also a TFMID_* environment variable: see docs/deployment.md.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_OBJECTS_LOADED = 1_000_000
_SOLVE, _SERVE = "Solve", "Run the service"

Host = Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(help="Port; 0 takes a free one.", show_default="8000")]
Workers = Annotated[
    int | None, typer.Option(help="Jobs that run at once.", show_default="the cores, from 2 to 4")
]
RedisUrl = Annotated[str | None, typer.Option(help="A Redis of your own, as redis://HOST:PORT.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from tfmid import __version__

        typer.echo(f"tfmid {__version__}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@cli.command(rich_help_panel=_SOLVE)
def run(
    spec: SpecSource,
    data: DataFiles = None,
    url: Annotated[
        str | None, typer.Option(envvar="TFMID_URL", help="Solve on this server, and not here.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Save the result's files and plots in this folder.")
    ] = None,
    as_json: AsJson = False,
    changes: Changes = None,
) -> None:
    """Solve one spec, here or on a server. Try: tfmid run example-6.2"""
    from tfmid.run import run_spec
    from tfmid.spec_source import read_spec

    run_spec(read_spec(spec, data or [], changes or []), url, out, as_json)


cli.command(rich_help_panel=_SOLVE)(fit)


@cli.command(rich_help_panel=_SOLVE)
def validate(
    spec: SpecSource,
    data: DataFiles = None,
    url: Annotated[
        str | None, typer.Option(envvar="TFMID_URL", help="Ask this server, which has its limits.")
    ] = None,
    as_json: AsJson = False,
    changes: Changes = None,
) -> None:
    """Check a spec, and say what would run. Nothing is solved."""
    from tfmid.run import validate_spec
    from tfmid.spec_source import read_spec

    validate_spec(read_spec(spec, data or [], changes or []), url, as_json)


@cli.command(rich_help_panel=_SOLVE)
def examples(
    name: Annotated[str | None, typer.Argument(help="Print this one, as JSON.")] = None,
    with_tables: Annotated[
        bool, typer.Option("--all", help="List the studies for the paper's tables too.")
    ] = False,
) -> None:
    """List the examples, or print one to start from."""
    from tfmid.examples import list_examples, print_example

    if name is None:
        list_examples(with_tables)
    else:
        print_example(name)


cli.add_typer(job_commands)


def _refuse_on_windows(command: str) -> None:
    """Call this before importing the service, which needs the file locks and signals of POSIX."""
    if sys.platform == "win32":
        raise SetupError(
            f"`tfmid {command}` needs Linux or macOS. On Windows, start it under WSL or Docker, "
            "or use `tfmid run` and `tfmid fit`, which need no server."
        )


@cli.command(rich_help_panel=_SERVE)
def serve(
    host: Host = None,
    port: Port = None,
    workers: Workers = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            help="Where the embedded store keeps jobs.", show_default="~/.local/share/tfmid"
        ),
    ] = None,
    redis_url: RedisUrl = None,
) -> None:
    """Start the API, the workers and, with no --redis-url, an embedded store."""
    _refuse_on_windows("serve")
    from tfmid.launcher.serve import serve_all
    from tfmid.roles import prepare

    settings, _ = prepare(
        "serve", host=host, port=port, workers=workers, data_dir=data_dir, redis_url=redis_url
    )
    serve_all(settings)


@cli.command(rich_help_panel=_SERVE)
def api(
    host: Host = None,
    port: Port = None,
    redis_url: RedisUrl = None,
    listener: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Start the API alone, against TFMID_REDIS_URL."""
    from tfmid.roles import be_api, prepare

    be_api(*prepare("api", host=host, port=port, redis_url=redis_url), listener)


@cli.command(rich_help_panel=_SERVE)
def worker(
    workers: Workers = None,
    redis_url: RedisUrl = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only check that a worker on this machine is ready.")
    ] = False,
) -> None:
    """Start a worker alone, against TFMID_REDIS_URL."""
    _refuse_on_windows("worker")
    from tfmid.roles import be_worker, check_worker, prepare

    settings, limits = prepare("worker", workers=workers, redis_url=redis_url)
    if check:
        check_worker(settings)
    else:
        raise typer.Exit(be_worker(settings, limits))


def main() -> None:
    # Loading the solver makes many lasting objects, which the collector would search again
    # and again, and once more at the end.
    gc.set_threshold(_OBJECTS_LOADED if sys.argv[1:2] == ["run"] else 50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        cli(prog_name="tfmid")
    except (TfmidError, ServiceError) as error:
        sys.exit("\n".join(map(printable, f"error: {error}".split("\n"))))
