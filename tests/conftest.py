import os
import sysconfig

import pytest
from hypothesis import settings

from tests.commands import run_command

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
# Pyomo looks for the command there.
os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ.get("PATH", "")


@pytest.fixture
def run(tmp_path):
    """Run the command in a scratch folder. No run may end in a traceback."""

    def run(*arguments, stdin=b""):
        done = run_command(list(map(str, arguments)), tmp_path, stdin)
        assert "Traceback" not in done.stderr
        return done

    return run
