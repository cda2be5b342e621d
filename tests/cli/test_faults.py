"""Faults of the system, for every command that prints, writes or compiles.

Each must give a clear message, leave earlier files whole, and leave no temporary file.
"""

import contextlib
import os
import re
import resource
import shlex
import signal
import subprocess
import time
from pathlib import Path

from harness import PROGRAM, CliTest

# Commands up to the path that they write, and for a folder the files that they put in it.
FILE_WRITERS = [
    "converge epirkk4 --matrix zero --plot",
    "pick epirkk4 epirkk4b -o",
    "show epirkk4 -o",
    "solve --family K --stages 3 --order 4 --digits 300 -o",
    "stability epirkk4 --plot",
]
FOLDER_WRITERS = {
    "derive --family classical --stages 2 --order 4 --name m -o":
        ["epirk.c", "epirk.h", "m.c", "m.epirk", "m.h"],
    "emit epirkk4 -o": ["epirk.c", "epirk.h", "epirkk4.c", "epirkk4.h"],
}
WRITERS = [*FILE_WRITERS, *FOLDER_WRITERS]
COMPILERS = [line for line in WRITERS if line.startswith(("converge", "derive"))]
PRINTERS = [
    "--help",
    "conditions --family W --stages 4 --order 4",
    "converge epirkk4 --matrix zero",
    "list",
    "pick epirkk4 epirkk4b",
    "show epirkk4",
    "solve --family K --stages 3 --order 4 -o /dev/fd/1",
    "stability epirkk4",
    "trees --family W --order 10",
    "verify epirkk4",
]
AWKWARD = """a b 'c' "d" $(e) `f` \\g *;"""

# A compiler that compiles once and afterwards copies the program, since most tests need no more.
QUICK_COMPILER = """#!/bin/sh
program=$(for word; do [ "$previous" = -o ] && printf %s "$word"; previous=$word; done)
cache=$0.$(cat "${program%/*}"/*.c | cksum | tr -d ' ')
[ -e "$cache" ] || { cc "$@" && cp "$program" "$cache"; } || exit
cp "$cache" "$program"
"""


def limit(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


def size_limit_for(line):
    """Less than the command writes. LLVM's OpenMP needs 1 KiB of its own to start a search."""
    return limit(resource.RLIMIT_FSIZE, 1024 if line.startswith("solve") else 20)


def status_of(pid):
    return dict(re.findall(r"(\w+):\s+(\S+)", Path(f"/proc/{pid}/status").read_text()))


def is_running(pid):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return status_of(pid)["State"] not in "ZX"
    return False


def handles_interrupts(pid):
    return int(status_of(pid)["SigCgt"], 16) >> (signal.SIGINT - 1) & 1


class Faults(CliTest):
    @classmethod
    def setUpClass(cls):
        cls.tools = CliTest()
        cls.tools.setUp()
        cls.addClassCleanup(cls.tools.doCleanups)
        cls.compiler = cls.tools.write("cc", QUICK_COMPILER)
        cls.compiler.chmod(0o755)

    def setUp(self):
        super().setUp()
        self.temporary = self.folder / f"tmp {AWKWARD}"
        self.temporary.mkdir()
        self.environment = {"TMPDIR": str(self.temporary), "CC": str(self.compiler)}

    def contents(self):
        return {str(path.relative_to(self.folder)): path.is_file() and path.read_bytes()
                for path in self.folder.rglob("*")}

    def with_earlier_files(self, line):
        """The command's words, ending in a path under out/ that holds files already."""
        self.setUp()
        for name in FOLDER_WRITERS.get(line, ["file"]):
            self.write(f"out/{name}", "earlier")
        return [*line.split(), "out" if line in FOLDER_WRITERS else "out/file"]

    def check_refused(self, words, saying, prefix=(), env=None, **options):
        with self.subTest(words):
            before = self.contents()
            result = self.execute(*prefix, PROGRAM, *words, status=2,
                                  env={**self.environment, **(env or {})}, **options)
            self.assertRegex(result.stderr, f"epirkgen: error: .*{saying}")
            self.assertEqual(result.stderr.count("epirkgen: error"), 1)
            self.assertEqual(self.contents(), before)

    def wait_until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def check_interrupt(self, words, number, is_busy, env=None):
        before = self.contents()
        with subprocess.Popen(
            [PROGRAM, *words], cwd=self.folder, text=True, stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
            env={**os.environ, **self.environment, **(env or {})},
            preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
        ) as process:
            try:
                self.wait_until(lambda: is_busy(process.pid))
                process.send_signal(number)
                self.assertEqual(process.wait(60), -number)
            finally:
                process.kill()
            self.assertIn("interrupted", process.stderr.read())
        self.assertEqual(self.contents(), before)

    def test_these_tests_know_every_command_that_writes(self):
        writing = [command for command in self.commands()
                   if re.search(r"--output|--plot", self.epirkgen(command, "-h").stdout)]
        self.assertCountEqual(writing, [line.split()[0] for line in WRITERS])

    def test_file_size_limit(self):
        for line in WRITERS:
            self.check_refused(self.with_earlier_files(line), "cannot write .*File too large",
                               preexec_fn=size_limit_for(line))

    def test_folders_made_in_vain_are_removed(self):
        for line in WRITERS:
            self.check_refused([*line.split(), "new/folder/name"], "File too large",
                               preexec_fn=size_limit_for(line))

    def test_full_disk(self):
        """A small file system of the test's own has a copy of out/ and no room left."""
        mount = "mount -t tmpfs -o size=64k none out"
        self.write("out/file", "")
        if self.shell(f"unshare -rm {mount}", status=None).returncode != 0:
            self.skipTest("needs mount namespaces")
        script = f"""files=$(ls out); {mount}
            for name in $files; do echo earlier >out/$name; done
            cat /dev/zero >out/filler 2>/dev/null
            state() {{ ls -A out; cksum out/*; }}
            before=$(state); "$@"; status=$?
            [ "$(state)" = "$before" ] && exit $status"""
        for line in WRITERS:
            self.check_refused(self.with_earlier_files(line), "out/.*No space left on device",
                               prefix=["unshare", "-rm", "sh", "-c", script, "sh"])

    def test_full_closed_or_abandoned_stdout(self):
        reader, abandoned = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, abandoned)
        with open("/dev/full", "w") as full:
            for words in map(str.split, PRINTERS):
                self.check_refused(words, "No space left on device", stdout=full)
                self.check_refused(words, "Broken pipe", stdout=abandoned)
                self.check_refused(words, "Bad file descriptor", preexec_fn=lambda: os.close(1))

    def test_unwritable_folder_or_file(self):
        as_user = ["setpriv", "--bounding-set=-dac_override"] if os.getuid() == 0 else []
        for line in WRITERS:
            words = self.with_earlier_files(line)
            out = self.folder / "out"
            out.chmod(0o555)
            self.check_refused(words, "'out.*Permission denied", prefix=as_user)
            self.check_refused([*words[:-1], "out/new/name"], "'out/new.*Permission denied",
                               prefix=as_user)
            out.chmod(0o755)
            min(out.iterdir()).chmod(0o444)
            self.check_refused(words, "'out/.*Permission denied", prefix=as_user)

    def test_file_and_folder_mixed_up(self):
        for line in FILE_WRITERS:
            self.check_refused([*self.with_earlier_files(line)[:-1], "out"], "Is a directory")
            self.check_refused([*line.split(), "out/file/name"], "Not a directory")
        for line in FOLDER_WRITERS:
            self.check_refused([*self.with_earlier_files(line)[:-1], "out/epirk.c"], "not a folder")
            self.check_refused([*line.split(), "-"], "name a folder")

    def test_missing_or_failing_compiler(self):
        for line in COMPILERS:
            for compiler, saying in {
                "no-such-cc": "cannot run the C compiler 'no-such-cc'.*CC",
                "false": "the C compiler 'false' failed",
                "cc --no-such-flag": "failed with exit status",
                "sh -c 'kill -KILL $$'": "was killed",
                "cc 'unclosed": "CC is neither",
            }.items():
                self.check_refused(self.with_earlier_files(line), saying, env={"CC": compiler})

    def test_compiler_that_makes_no_program(self):
        self.check_refused(["converge", "epirkk4"], "cannot run the compiled stepper",
                           env={"CC": "true"})

    def test_missing_temporary_folder(self):
        for line in COMPILERS:
            self.check_refused(self.with_earlier_files(line), "temporary folder in 'absent'",
                               env={"TMPDIR": "absent"})

    def test_paths_with_spaces_and_quotes(self):
        for line in WRITERS:
            with self.subTest(line):
                self.setUp()
                self.epirkgen(*line.split(), AWKWARD, env=self.environment)
                written = [f"{AWKWARD}/{name}" for name in FOLDER_WRITERS.get(line, [])]
                self.assertCountEqual(self.contents(), [self.temporary.name, AWKWARD, *written])

    def test_compiler_with_spaces_quotes_and_arguments(self):
        compiler = self.write(f"{AWKWARD}/cc", '#!/bin/sh\necho "[$1]" >&2; exit 3')
        compiler.chmod(0o755)
        self.refused("converge", "epirkk4", saying="exit status 3", env={"CC": str(compiler)})
        self.refused("converge", "epirkk4", saying="[x y]",
                     env={"CC": shlex.join([str(compiler), "x y"])})

    def test_interrupt_while_compiling(self):
        """The compiler has a child of its own, which must end too."""
        marker = self.tools.folder / "pid"
        slow = shlex.join(["sh", "-c", 'sleep 100 & echo $! >"$0.new"; mv "$0.new" "$0"; wait',
                           str(marker)])
        for line in COMPILERS:
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                with self.subTest((line, number)):
                    marker.unlink(missing_ok=True)
                    self.check_interrupt(self.with_earlier_files(line), number,
                                         lambda _: marker.exists(), env={"CC": slow})
                    self.wait_until(lambda: not is_running(int(marker.read_text())))

    def test_interrupt_while_writing(self):
        """A pipe that nobody reads holds the command up between one file and the next."""
        for line in FOLDER_WRITERS:
            with self.subTest(line):
                words = self.with_earlier_files(line)
                (self.folder / "out/epirk.h").unlink()
                os.mkfifo(self.folder / "out/epirk.h")
                self.check_interrupt(words, signal.SIGINT,
                                     lambda _: len(list(self.folder.glob("out/.*"))) > 1)

    def test_interrupt_while_reading(self):
        for words in map(str.split, ["converge - --plot", "derive - -o", "emit - -o", "pick - -o",
                                     "show - -o", "solve - -o", "stability - --plot"]):
            with self.subTest(words):
                self.check_interrupt([*words, "new/name"], signal.SIGINT, handles_interrupts)

    def test_hangup_while_searching(self):
        search = "--family K --stages 4 --order 5 --starts 1000000000 -o new/name".split()
        for command in ("solve", "derive"):
            with self.subTest(command):
                self.check_interrupt([command, *search], signal.SIGHUP,
                                     lambda pid: int(status_of(pid)["Threads"]) > 2,
                                     env={"OMP_NUM_THREADS": "2"})

    def test_out_of_memory(self):
        if b"__asan_init" in PROGRAM.read_bytes():  # which cannot start under a memory limit
            cap = {"env": {"ASAN_OPTIONS": "allocator_may_return_null=1:max_allocation_size_mb=1"}}
        else:
            cap = {"preexec_fn": limit(resource.RLIMIT_DATA, 5 << 20)}
        self.check_refused("conditions --family W --stages 6 --order 6".split(), "out of memory",
                           stdout=subprocess.DEVNULL, **cap)

    def test_stdout_and_devices_as_output(self):
        for words in map(str.split, FILE_WRITERS):
            with self.subTest(words):
                self.epirkgen(*words, "file", env=self.environment)
                expected = (self.folder / "file").read_text()
                self.assertEqual(self.epirkgen(*words, "-", env=self.environment).stdout, expected)
                with open(self.write("log", "earlier\n"), "a") as log:
                    self.epirkgen(*words, "/dev/stdout", stdout=log, env=self.environment)
                self.assertEqual((self.folder / "log").read_text(), "earlier\n" + expected)

    def test_devices_are_written_and_not_replaced(self):
        """A named pipe stands for /dev/null, which a failure here would destroy."""
        os.mkfifo(self.folder / "pipe")
        with open(os.open(self.folder / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
            self.epirkgen("show", "epirkk4", "-o", "pipe")
            self.assertEqual(reader.read(), self.epirkgen("show", "epirkk4").stdout)

    def test_links_are_followed_and_permissions_kept(self):
        self.write("real/old", "earlier").chmod(0o640)
        (self.folder / "links").mkdir()
        for name in ("old", "new"):
            link = self.folder / "links" / name
            link.symlink_to(f"../real/{name}")
            self.epirkgen("show", "epirkk4", "-o", link)
            self.assertTrue(link.is_symlink())
            self.assertIn("epirkk4", (self.folder / "real" / name).read_text())
        self.assertEqual((self.folder / "real/old").stat().st_mode & 0o777, 0o640)
        (self.folder / "loop").symlink_to("loop")
        self.check_refused(["show", "epirkk4", "-o", "loop"], "symbolic links")
