"""Runs the built program as a user would, in a scratch folder."""

import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EPIRKGEN_BUILD", SOURCE / "build"))
PROGRAM = BUILD / "cli" / "epirkgen"


def other_warnings(verdict):
    """Those that are not about stiff order."""
    return [warning for warning in verdict["warnings"] if "stiff order" not in warning]


class CliTest(unittest.TestCase):
    """Each test has an empty folder of its own, self.folder, where its commands run."""

    maxDiff = None

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="epirkgen-test-")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def execute(self, *words, status=0, env=None, **options):
        """Runs any program and checks its exit status, unless that is None.

        `env` adds to the environment, and the other options go to subprocess.run.
        """
        defaults = {"cwd": self.folder, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE,
                    "encoding": "utf-8", "timeout": 280}
        if "input" not in options:
            defaults["stdin"] = subprocess.DEVNULL
        result = subprocess.run([str(word) for word in words], env={**os.environ, **(env or {})},
                                **{**defaults, **options})
        if status is not None:
            self.assertEqual(result.returncode, status,
                             f"{result.args}\n{result.stdout}\n{result.stderr}")
        return result

    def epirkgen(self, *words, **options):
        return self.execute(PROGRAM, *words, **options)

    def json(self, *words, **options):
        """The parsed output of a command run with --format json."""
        output = self.epirkgen(*words, "--format", "json", **options).stdout
        return json.loads(output, parse_constant=self.fail)

    def refused(self, *words, saying, **options):
        """Checks for exit status 2 and a message that contains `saying`."""
        result = self.epirkgen(*words, status=2, **options)
        self.assertIn(saying, result.stderr)
        return result

    def write(self, name, content):
        """Writes text or bytes to a file in the test's folder and returns its path."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def commands(self):
        """The names of all commands, from the program's help."""
        listing = self.epirkgen("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        return re.findall(r"^  (\w+)", listing, re.MULTILINE)

    def shell(self, script, **options):
        """Runs bash with the program on the PATH."""
        path = f"{PROGRAM.parent}:{os.environ['PATH']}"
        return self.execute("bash", "-c", script, env={"PATH": path}, **options)
