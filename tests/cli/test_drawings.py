"""Trees as SVG and LaTeX: the picture of each tree has the shape and colours of its name."""

import re
from xml.etree import ElementTree

from harness import CliTest

SVG = "{http://www.w3.org/2000/svg}"


def name_of(node, is_fat, edges):
    children = [name_of(child, is_fat, edges) for parent, child in edges if parent == node]
    children.sort(key=lambda name: (len(re.findall("[fA]", name)), name))
    return ("A" if is_fat[node] else "f") + (f"[{','.join(children)}]" if children else "")


class Drawings(CliTest):
    words = ["trees", "--family", "W", "--order", 6]

    def names(self):
        return [entry["tree"] for entry in self.json(*self.words)]

    def test_svg(self):
        sheet = ElementTree.fromstring(self.epirkgen(*self.words, "--format", "svg").stdout)
        drawn = []
        for cell in sheet.iterfind(f".//{SVG}g[@transform]"):
            is_fat = {(c.get("cx"), c.get("cy")): c.get("fill") == "white"
                      for c in cell.iter(SVG + "circle")}
            edges = [((e.get("x2"), e.get("y2")), (e.get("x1"), e.get("y1")))
                     for e in cell.iter(SVG + "line")]
            drawn.append(name_of(next(iter(is_fat)), is_fat, edges))
            self.assertEqual(cell.findtext(f".//{SVG}text"), drawn[-1])
        self.assertEqual(drawn, self.names())

    def test_latex(self):
        document = self.epirkgen(*self.words, "--format", "latex").stdout
        drawn = []
        for picture in document.split(r"\begin{tikzpicture}")[1:]:
            is_fat = {node: style == "fat"
                      for style, node in re.findall(r"node\[(\w+)\] \((\w+)\)", picture)}
            drawn.append(name_of("n0", is_fat, re.findall(r"\((\w+)\) -- \((\w+)\)", picture)))
        self.assertEqual(drawn, self.names())

    def test_refusals(self):
        self.refused("trees", "--family", "W", "--order", 12, "--format", "svg", saying="limit")
        self.refused(*self.words, "--count", "--format", "latex", saying="text or json")
