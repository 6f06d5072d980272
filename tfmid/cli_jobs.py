"""The arguments of the commands for jobs on a server. `tfmid.jobs` does their work."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from tfmid import Client

job_commands = typer.Typer()
_command = job_commands.command(rich_help_panel="Jobs on a server")

Status = StrEnum("Status", ["queued", "running", "succeeded", "failed", "cancelled"])

SpecSource = Annotated[
    str,
    typer.Argument(
        help="A JSON, TOML or YAML file, - for JSON on standard input, or an example's name."
    ),
]
DataFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Measured data for a fit. Repeat it for several series."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a parameter or a field, as in order=0.5 or mesh.nx=200. It can be repeated.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Url = Annotated[
    str | None,
    typer.Option(envvar="TFMID_URL", help="The server.", show_default="http://localhost:8000"),
]
JobId = Annotated[str, typer.Argument(metavar="ID", help="The job's id.")]
JobIds = Annotated[list[str], typer.Argument(metavar="ID...", help="The jobs' ids.")]


@_command
def submit(
    spec: SpecSource, data: DataFiles = None, url: Url = None, changes: Changes = None
) -> None:
    """Queue a spec, and print the job's id."""
    from tfmid.spec_source import read_spec
    from tfmid.terminal import say

    say(_client(url).submit(read_spec(spec, data or [], changes or [])).id)


@_command
def jobs(
    status: Annotated[Status | None, typer.Option(help="Only jobs with this status.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="The most jobs to list.")] = 20,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """List jobs, newest first."""
    from tfmid.jobs import list_jobs

    list_jobs(_client(url), status, limit, as_json)


@_command
def show(
    job_id: JobId,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the job to succeed.")] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Show a job, and its result if it has one."""
    from tfmid.jobs import show_job

    show_job(_client(url), job_id, wait, as_json)


@_command
def download(
    job_id: JobId,
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Such as fields.nc or plots/field.png.", show_default="all"),
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder to save in.")] = Path(),
    options: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="An option of the files, such as t=0.5."),
    ] = None,
    url: Url = None,
) -> None:
    """Save a job's files and plots."""
    from tfmid.jobs import download_files

    download_files(_client(url), job_id, names or [], out, dict(map(_assignment, options or [])))


@_command
def cancel(job_ids: JobIds, url: Url = None) -> None:
    """Stop jobs."""
    from tfmid.jobs import cancel_jobs

    cancel_jobs(_client(url), job_ids)


@_command
def delete(job_ids: JobIds, url: Url = None) -> None:
    """Stop jobs, and remove them with their results."""
    from tfmid.jobs import delete_jobs

    delete_jobs(_client(url), job_ids)


def _client(url: str | None) -> "Client":
    from tfmid import Client

    return Client(url)


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals) or name in ("self", "folder"):  # The arguments of Result.save.
        raise typer.BadParameter("write NAME=VALUE, such as t=0.5", param_hint="--set")
    return name, value
