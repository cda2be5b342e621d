"""Expanded conditions against SymPy's sparse polynomial rings, and the cost of trees and verify."""

import re
import sys
import tempfile
import time
from pathlib import Path

import sympy

import peer
import program
from pages import milliseconds, table


def count_terms(text: str) -> int:
    return text.count(" + ") + text.count(" - ") + text.count("\n")


def check_same(ours: list[str], theirs: list[peer.Number], names: list[str]) -> None:
    """Term by term; the two print powers and fractions differently."""
    for expression, polynomial in zip(ours, theirs, strict=True):
        found = {}
        for term in expression.replace(" - ", " + -").split(" + "):
            match = re.fullmatch(r"(-?)(\d*)\*?([^/]*)/?(\d*)", term)
            assert match
            powers = dict((factor + "^1").split("^")[:2] for factor in match[3].split("*"))
            found[tuple(int(powers.get(name, 0)) for name in names)] = sympy.QQ(
                int(match[1] + (match[2] or "1")), int(match[4] or 1))
        if found != dict(polynomial):
            sys.exit("SymPy's conditions differ from the program's")


def conditions() -> str:
    words = program.shape("W", 6, 5)
    printed = program.report("conditions", *words)
    trees = program.report("trees", "--family", "W", "--order", "5")
    best = (float("inf"), 0.0)
    for _ in range(3):
        with tempfile.TemporaryFile("w") as sink:
            began = time.perf_counter()
            ring, *variables = sympy.ring(printed["unknowns"], sympy.QQ)
            theirs = peer.conditions(trees, "W", 6, dict(zip(printed["unknowns"], variables)),
                                     lambda p, q: ring(sympy.QQ(p, q)))
            expanded = time.perf_counter() - began
            for polynomial in theirs:
                print(polynomial, file=sink)
            best = min(best, (time.perf_counter() - began, expanded))
    check_same([c["expression"] for c in printed["conditions"]], theirs, printed["unknowns"])

    rows = []
    for order, peers in (5, [best[1], best[0] - best[1]]), (6, [0.0, 0.0]):
        words = ["conditions", *program.shape("W", 6, order)]
        cost = program.cost(*words)
        expanding = program.cost(*words, path=program.unprinted()).seconds
        size = [f"W order {order}, 6 stages", f"{count_terms(program.output(*words)):,}",
                f"{cost.megabytes:.0f}"]
        for job, seconds, sympys in zip(("expand", "print"), (expanding, cost.seconds - expanding),
                                        peers):
            against = [milliseconds(sympys), f"**{sympys / seconds:.0f}**"] if sympys else ["", ""]
            rows.append([*size, job, milliseconds(seconds), *against])
            size = [""] * len(size)
    return table(["Conditions", "Terms", "Peak MB", "Job", "ms", "SymPy, ms", "Ratio"], rows)


def trees() -> str:
    start = program.cost("trees", "--family", "W", "--order", "1")
    rows = []
    for order in 11, 12, 13, 14:
        words = "trees", "--family", "W", "--order", str(order)
        count = sum(row["count"] for row in program.report(*words, "--count"))
        cost = program.cost(*words, repeats=2)
        rows.append([str(order), f"{count:,}", milliseconds(cost.seconds), f"{cost.megabytes:.0f}",
                     f"{1e9 * (cost.seconds - start.seconds) / count:.0f}",
                     f"{1e6 * (cost.megabytes - start.megabytes) / count:.0f}"])
    return table(["Order", "TW-trees", "ms", "Peak MB", "ns a tree", "Bytes a tree"], rows)


def verify() -> str:
    names = [entry["name"] for entry in program.report("list")]
    times = sorted((program.cost("verify", name).seconds, name) for name in names)
    chosen = {"fastest": times[0], "median": times[len(times) // 2], "slowest": times[-1]}
    rows = [[f"the catalogue's {place}", f"`{name}`", milliseconds(seconds)]
            for place, (seconds, name) in chosen.items()]
    largest = Path(__file__).resolve().parents[2] / "tests/data/published/exprk6s16.epirk"
    rows.append(["stiff order 6 in 16 stages; the target is 500 ms", "`exprk6s16`",
                 milliseconds(program.cost("verify", str(largest)).seconds)])
    return table(["Which", "Method", "ms"], rows)
