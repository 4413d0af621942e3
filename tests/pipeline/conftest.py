import json
import subprocess
import sys
from pathlib import Path

import pytest
from checkout import Checkout


class Finished(Checkout):
    def run(self, *arguments, succeeds=True, **config):
        if "--dry-run" not in arguments:
            return super().run(*arguments, succeeds=succeeds, **config)
        command = self.command(*arguments, **config)
        words = command[command.index("snakemake") + 1 :]
        print(json.dumps(words), file=self.planner.stdin, flush=True)
        status, output = json.loads(self.planner.stdout.readline())
        assert (status == 0) == succeeds, output[-6000:]
        return output


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A copy of the project after its quick run. A test that changes it must put it back."""
    checkout = Finished(tmp_path_factory.mktemp("finished"))
    checkout.output = checkout.run()
    with subprocess.Popen(
        [sys.executable, Path(__file__).with_name("preloaded.py")],
        cwd=checkout.folder,
        env=checkout.environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as checkout.planner:
        yield checkout
