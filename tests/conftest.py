import json
import signal
from typing import NamedTuple

import pytest

from flowgap.cli import main


def pytest_configure():
    """A background job starts with Ctrl-C ignored, and the tests that press it would never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def flowgap(tmp_path, monkeypatch, capfd):
    """Runs the command line in an empty folder. It also captures what child processes print."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Outcome(exit_.value.code, *capfd.readouterr())

    return run
