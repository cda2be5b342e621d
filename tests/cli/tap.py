"""Runs the unittest file named on the command line and reports each case in TAP."""

import importlib
import sys
import unittest
from pathlib import Path


class TapResult(unittest.TestResult):
    def startTest(self, test):
        super().startTest(test)
        self.faults_before = len(self.errors) + len(self.failures)
        self.skips_before = len(self.skipped)

    def stopTest(self, test):
        super().stopTest(test)
        failed = len(self.errors) + len(self.failures) > self.faults_before
        skipped = not failed and len(self.skipped) > self.skips_before
        directive = f" # SKIP {self.skipped[-1][1]}" if skipped else ""
        verdict = "not ok" if failed else "ok"
        print(f"{verdict} {self.testsRun} - {test.id()}{directive}", flush=True)


def main():
    path = Path(sys.argv[1]).resolve()
    sys.path.append(str(path.parent))
    result = TapResult()
    unittest.defaultTestLoader.loadTestsFromModule(importlib.import_module(path.stem)).run(result)
    print(f"1..{result.testsRun}")
    for test, trace in result.errors + result.failures:
        print(f"FAILED: {test}\n{trace}", file=sys.stderr)
    return 0 if result.wasSuccessful() and (result.testsRun or result.skipped) else 1


if __name__ == "__main__":
    sys.exit(main())
