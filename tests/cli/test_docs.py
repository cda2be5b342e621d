"""Runs what README.md and docs/ show. Each page runs in order, in a folder of its own.

- In a `console` block, bash runs each line that starts with "$ ", continued after a backslash or
  on lines that start with "> ". The lines below are its stdout and stderr. Runs of spaces are
  equal, "..." stands for any text in a line, and a line of "..." for any lines. The command must
  succeed, unless the next is `echo $?`.
- A block with a file name after its language is saved under that name. If the repository has a
  file of that name, the block must be an excerpt of it.
- Other blocks are not run.
"""

import json
import re
import shutil
import subprocess

from harness import PROGRAM, SOURCE, CliTest

PAGES = sorted([*SOURCE.glob("README.md"), *SOURCE.glob("docs/*.md")])
BLOCK = re.compile(r"^```(\S*) *(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*\n(?:>(?: .*)?\n)*)((?:(?!\$ ).*\n)*)", re.MULTILINE)
LINK = re.compile(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)")
MARK = "\x1e"


def squeezed(text):
    return [" ".join(line.split()) for line in text.strip().splitlines()]


def matches(shown, output):
    pattern = "".join(
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in squeezed(shown)
    )
    return re.fullmatch(pattern, "".join(f"{line}\n" for line in squeezed(output))) is not None


class Pages(CliTest):
    def prepare_folder(self):
        for name in ("examples", "method", "tests"):
            if (SOURCE / name).exists():
                shutil.copytree(SOURCE / name, self.folder / name)
        (self.folder / "scripts").mkdir()
        (self.folder / "scripts" / "run").symlink_to(PROGRAM)

    def check_transcript(self, transcript):
        steps = COMMAND.findall(transcript)
        self.assertTrue(transcript.startswith("$ "), transcript)
        script = "".join(
            re.sub(r"(?m)^> ?", "", command) + f's=$?; printf "{MARK}$s{MARK}"; (exit $s)\n'
            for command, _ in steps
        )
        parts = self.shell(script, status=None, stderr=subprocess.STDOUT).stdout.split(MARK)
        self.assertEqual(len(parts), 2 * len(steps) + 1, parts)
        for i, (command, shown) in enumerate(steps):
            output, status = parts[2 * i:2 * i + 2]
            report = f"\n$ {command}{output}\nThe page shows:\n{shown}"
            if i + 1 == len(steps) or steps[i + 1][0] != "echo $?\n":
                self.assertEqual(status, "0", report)
            self.assertTrue(matches(shown, output), report)

    def check_page(self, text):
        self.prepare_folder()
        for language, name, content in BLOCK.findall(text):
            if language == "console":
                self.check_transcript(content)
            elif name and (SOURCE / name).exists():
                self.assertIn(content, (SOURCE / name).read_text(encoding="utf-8"))
            elif name:
                self.write(name, content)

    def test_links_lead_to_files(self):
        broken = [f"{page.name}: {target}" for page in PAGES
                  for target in LINK.findall(BLOCK.sub("", page.read_text(encoding="utf-8")))
                  if not (page.parent / target).exists()]
        self.assertEqual(broken, [])

    def test_commands_page_is_fresh(self):
        self.assertEqual((SOURCE / "docs/commands.md").read_text(encoding="utf-8"),
                         self.epirkgen("help", "--format", "markdown").stdout,
                         "run scripts/regenerate")

    def test_json_page_names_every_key(self):
        page = (SOURCE / "docs/json.md").read_text(encoding="utf-8")
        sections = dict(re.findall(r"^## (\w+)$(.*?)(?=^## |\Z)", page, re.MULTILINE | re.DOTALL))
        self.write("misprint", "family = W\norder = 1\nynew = y + 2*phi1*hf\n")
        for words in map(str.split, [
            "trees --family W --order 2 --recolour K", "trees --family W --order 2 --count",
            "conditions --family K --stages 1 --order 1", "verify misprint",
            "solve --family K --stages 3 --order 4 -o m", "pick m -o best", "stability m",
            "solve --family W --stages 3 --order 4 -o m", "converge m --matrix zero", "list",
        ]):
            keys = re.findall(r'"(\w+)": ', json.dumps(self.json(*words, status=None)))
            self.assertEqual({key for key in keys if f"`{key}`" not in sections[words[0]]}, set())

    def test_a_true_transcript_passes(self):
        self.check_page("```text a.txt\none   two\nthree\nfour\n```\n"
                        "```console\n$ cat \\\n  a.txt\none t...\n...\n"
                        "$ cat <<E\n> x\n> E\nx\n$ false\n$ echo $?\n1\n```\n")

    def test_an_untrue_transcript_fails(self):
        for transcript in ("$ echo a\nb\n", "$ echo a\n", "$ false\n", "$ exit\n$ true\n"):
            with self.subTest(transcript), self.assertRaises(AssertionError):
                self.check_transcript(transcript)


def add_page_test(page):
    text = page.read_text(encoding="utf-8")
    if any(language == "console" or name for language, name, _ in BLOCK.findall(text)):
        setattr(Pages, f"test_{page.stem}", lambda self: self.check_page(text))


for each_page in PAGES:
    add_page_test(each_page)
