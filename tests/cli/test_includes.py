"""The reader's files include one another in one direction."""

import graphlib
import re
import unittest

from harness import SOURCE

# Each folder may include those before it.
LAYERS = ["method", "notation/scan", "notation/parse", "notation/write", "notation/lower",
          "notation", "notation/edit"]


def includes(path):
    return re.findall(r'^#include "(.+)\.h"', path.read_text(), re.MULTILINE)


def layer(module):
    folder = module.rpartition("/")[0]
    return LAYERS.index("method" if folder.startswith("method") else folder)


class Includes(unittest.TestCase):
    def test_no_circle_and_no_include_from_above(self):
        graph = {}
        for path in [*SOURCE.glob("method/**/*.[ch]"), *SOURCE.glob("notation/**/*.[ch]")]:
            module = str(path.relative_to(SOURCE).with_suffix(""))
            graph.setdefault(module, set()).update(set(includes(path)) - {module})
        self.assertGreater(len(graph), 50)
        for module, used in graph.items():
            for other in used:
                self.assertLessEqual(layer(other), layer(module), f"{module} includes {other}")
        graphlib.TopologicalSorter(graph).prepare()
