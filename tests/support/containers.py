"""What the Dockerfile and the compose file say."""

import shlex

import yaml

from tests.support.processes import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]


def instructions(keyword):
    """The words of each instruction of this kind in the Dockerfile."""
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith(f"{keyword} ")]


def copied_sources():
    copies = (words for words in instructions("COPY") if not words[0].startswith("--from"))
    return [source for words in copies for source in words[:-1]]
