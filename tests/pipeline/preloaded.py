"""Snakemake imported once and forked for each command, since importing it is half a dry run.

Each line of input is a command's arguments as JSON, and is answered with its status and output.
"""

import json
import os
import sys
import tempfile

import snakemake.cli

for line in sys.stdin:
    with tempfile.TemporaryFile("w+") as output:
        if not (child := os.fork()):
            for stream in (sys.stdout, sys.stderr):
                os.dup2(output.fileno(), stream.fileno())
            sys.argv[1:] = json.loads(line)
            sys.exit(snakemake.cli.main())
        status = os.waitpid(child, 0)[1]
        output.seek(0)
        print(json.dumps([status, output.read()]), flush=True)
