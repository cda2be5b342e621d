"""The build folder, and running its programs."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EPIRKGEN_BUILD", ROOT / "build")).resolve()


def output_of(*command: str | Path) -> str:
    """Runs a command, and ends the benchmark with its messages if it fails."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError as error:
        sys.exit(f"cannot run {command[0]}: {error.strerror}")
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def compiler() -> list[str]:
    """The compiler and the code-generation flags that the `measure` programs are built with."""
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    words = next(shlex.split(entry["command"]) for entry in entries
                 if entry["file"].endswith("/measure.c"))
    driver = words[:next(i for i, word in enumerate(words) if word.startswith("-"))]
    return driver + [word for word in words if word.startswith(("-O", "-m", "-std", "-ffp"))]


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    command = compiler()
    version = output_of(*command, "--version").splitlines()[0]
    flags = " ".join(word for word in command if word.startswith("-"))
    return f"Measured on {model[1] if model else 'an unnamed processor'}: {version}, `{flags}`."


def build_candidate(method: str, folder: Path) -> Path:
    """Emits a method as `candidate`, in a library for `measure` to load beside its own runtime."""
    library = folder / "candidate.so"
    output_of(BUILD / "cli/epirkgen", "emit", method, "--name", "candidate", "-o", folder)
    output_of(*compiler(), "-shared", "-fPIC", folder / "candidate.c", "-o", library)
    return library
