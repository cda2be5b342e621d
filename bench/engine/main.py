"""Measures the engine, prints the tables and puts them in docs/benchmarks.md."""

import sys

import expansion
import pages
import solving

SECTIONS = {"conditions": expansion.conditions, "trees": expansion.trees,
            "verify": expansion.verify, "solver": solving.solver, "designs": solving.designs,
            "stiff-designs": solving.stiff_designs}


def main(names: list[str]) -> None:
    if not set(names) <= set(SECTIONS):
        sys.exit(f"the engine's benchmarks are: {' '.join(SECTIONS)}")
    for name in names or SECTIONS:
        section = {name: SECTIONS[name]()}
        pages.show(section)
        pages.refresh(pages.DOCS / "benchmarks.md", section)


if __name__ == "__main__":
    main(sys.argv[1:])
