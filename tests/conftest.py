from dataclasses import dataclass

import pytest

from twin.cli.main import main


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Run `twin` in this process, in an empty folder: command("rate", "a.toml").status, .out, .err."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Finished(status, *capsys.readouterr())

    return run
