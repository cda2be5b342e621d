"""Prints "N passed, N failed" for the test cases in meson's JSON test logs."""

import json
import re
import sys
from collections import Counter
from pathlib import Path

TAP_CASE = re.compile(r"^(ok|not ok) \d+(.*)", re.MULTILINE)


def outcomes(result: str, output: str) -> Counter[str]:
    """The cases of one test program. A crash or a leak is a failure that no case reports."""
    counts = Counter(
        "skipped" if "# SKIP" in rest else "passed" if verdict == "ok" else "failed"
        for verdict, rest in TAP_CASE.findall(output)
    )
    if result not in ("OK", "SKIP"):
        counts["failed"] = max(counts["failed"], 1)
    elif not counts:
        counts["passed" if result == "OK" else "skipped"] = 1
    return counts


def main() -> int:
    total: Counter[str] = Counter()
    for log in sys.argv[1:]:
        for line in Path(log).read_text(encoding="utf-8").splitlines():
            test = json.loads(line)
            total += outcomes(test["result"], test.get("stdout") or "")
    skipped = f", {total['skipped']} skipped" if total["skipped"] else ""
    print(f"{total['passed']} passed, {total['failed']} failed{skipped}")
    return 1 if total["failed"] or not total["passed"] else 0


if __name__ == "__main__":
    sys.exit(main())
