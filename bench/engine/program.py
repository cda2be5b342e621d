"""Runs and times the built program."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BUILD = Path(os.environ.get("EPIRKGEN_BUILD", Path(__file__).resolve().parents[2] / "build"))
PROGRAM = BUILD.resolve() / "cli" / "epirkgen"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def shape(family: str, stages: int, order: int) -> list[str]:
    return ["--family", family, "--stages", str(stages), "--order", str(order)]


def output(*words: str, threads: int | None = None) -> str:
    environment = {**os.environ, **({"OMP_NUM_THREADS": str(threads)} if threads else {})}
    return subprocess.run([PROGRAM, *words], check=True, stdout=subprocess.PIPE, text=True,
                          env=environment).stdout


def report(*words: str, threads: int | None = None) -> Any:
    return json.loads(output(*words, "--format", "json", threads=threads))


def timed_report(*words: str, threads: int | None = None) -> tuple[Any, float]:
    began = time.perf_counter()
    result = report(*words, threads=threads)
    return result, time.perf_counter() - began


def unprinted() -> Path:
    """Builds the copy of the program that prints no polynomials."""
    target = "bench/engine/unprinted"
    subprocess.run(["ninja", "-C", BUILD, target], check=True, stdout=subprocess.DEVNULL)
    return BUILD.resolve() / target


def cost(*words: str, repeats: int = 5, path: Path = PROGRAM) -> Cost:
    """The shortest wall time of the whole process, writing to a file, and its peak memory."""
    times = []
    for _ in range(repeats):
        with tempfile.TemporaryFile() as sink:
            began = time.perf_counter()
            subprocess.run([path, *words], check=True, stdout=sink)
            times.append(time.perf_counter() - began)
    # A child of this process would inherit its peak memory; a child of `time` does not.
    peak = subprocess.run(["/usr/bin/time", "-f", "%M", path, *words], check=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE).stderr
    return Cost(min(times), int(peak) * 1024 / 1e6)
