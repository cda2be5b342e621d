"""Threads, shards, time limits, interrupts and progress."""

import os
import pty
import shlex
import signal
import subprocess

from harness import PROGRAM, CliTest

SEARCH = "solve", "--family", "K", "--stages", "3", "--order", "4"
ENDLESS = *SEARCH, "--starts", "1000000000000", "-o", "m.epirk"


class LongSearches(CliTest):
    def read(self, name):
        return (self.folder / name).read_bytes()

    def test_same_bytes_for_any_thread_count(self):
        for options in [], ["--minimize", "--starts", 100], ["--exact", "--embedded", 3]:
            outputs = {self.epirkgen(*SEARCH, *options, "-o", "-",
                                     env={"OMP_NUM_THREADS": threads}).stdout
                       for threads in ("1", "3")}
            self.assertEqual(len(outputs), 1)

    def test_seeds_differ(self):
        tableaus = {self.epirkgen(*SEARCH, "--seed", seed, "-o", "-").stdout.partition("a = ")[2]
                    for seed in (1, 2)}
        self.assertEqual(len(tableaus), 2)

    def test_recorded_command_gives_the_same_file(self):
        self.epirkgen(*SEARCH, "--seed", 5, "--name", "it's \"mine\"", "--set", "a1_1 = 1/2",
                      "-o", "a.epirk")
        command = shlex.split(self.json("show", "a.epirk")["source"])
        self.epirkgen(*command[1:], "-o", "b.epirk")
        self.assertEqual(self.read("a.epirk"), self.read("b.epirk"))

    def test_shards_under_gnu_parallel(self):
        search = *SEARCH, "--embedded", "3", "--minimize", "--starts", "101", "--seed", "7"
        whole = self.json(*search, "-o", "whole.epirk")
        for parts in "123", "012":
            self.execute("parallel", "--will-cite", "-q", PROGRAM, *search, "--shard", "{}/3",
                         "-o", "part{}.epirk", ":::", *parts, env={"HOME": str(self.folder)})
            self.epirkgen("pick", *(f"part{i}.epirk" for i in parts), "-o", "best.epirk")
            self.assertEqual(self.read("best.epirk"), self.read("whole.epirk"))
        reports = [self.json(*search, "--shard", f"{i}/3", "-o", "part.epirk") for i in (1, 2, 3)]
        for key in "starts", "solved":
            self.assertEqual(sum(report[key] for report in reports), whole[key])

    def test_pick_among_other_methods(self):
        report = self.json("pick", "epirkw3a", "epirkw3c", "epirkw3b", "-o", "best.epirk")
        self.assertEqual(report["file"], "epirkw3c")
        self.refused("pick", "epirkw3a", "epirkk4", saying="different families or orders")
        wrong = self.write("wrong.epirk", "order = 3\nynew = y + phi1*hf\n")
        self.assertIn("left out", self.epirkgen("pick", wrong, status=1).stderr)

    def test_pick_weighs_stiff_claims_by_the_stiff_norm(self):
        names = "epirkw3b", "epirkw3c"
        for name in names:
            self.write(name + ".epirk", "stiff_order = 2\n" + self.epirkgen("show", name).stdout)
        plain, stiff = (self.json("pick", *(name + end for name in names), "-o", "best")
                        for end in ("", ".epirk"))
        self.assertEqual((plain["file"], stiff["file"]), ("epirkw3c", "epirkw3b.epirk"))
        self.assertEqual(stiff["stiff_error_norm"],
                         self.json("verify", "best")["main"]["W"]["stiff_error_norm"])

    def test_pick_ignores_the_standings_of_different_searches(self):
        for name, attempt in ("epirkw3a", 0), ("epirkw3c", 1):
            self.write(name + ".epirk", f"# Search: attempt {attempt}, start 0, score 1\n" +
                       self.epirkgen("show", name).stdout)
        report = self.json("pick", "epirkw3a.epirk", "epirkw3c.epirk", "-o", "best")
        self.assertEqual(report["file"], "epirkw3c.epirk")

    def test_time_limit(self):
        result = self.epirkgen(*ENDLESS, "--time-limit", 1.5)
        self.assertEqual(result.stderr.splitlines(), [
            "epirkgen: note: the search was stopped; this is the best method so far"])
        self.epirkgen("verify", "m.epirk")

    def test_time_limit_ends_the_search_for_fractions(self):
        result = self.epirkgen("solve", "--family", "W", "--stages", 6, "--order", 5, "--exact",
                               "--time-limit", 1, "-o", "m.epirk", status=1)
        self.assertIn("before the search was stopped", result.stderr)

    def test_progress_and_interrupt(self):
        terminal, other_end = pty.openpty()
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([PROGRAM, *ENDLESS, "--time-limit", "200"], cwd=self.folder,
                              stdout=subprocess.DEVNULL, stderr=other_end,
                              env={**os.environ, "TERM": "xterm"},
                              preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
                              ) as process:
            os.close(other_end)
            shown = b""
            while b"best error norm" not in shown:
                shown += os.read(terminal, 1000)
            process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(100), 0)
        self.assertEqual(self.json("verify", "m.epirk")["main"]["K"]["order"], 4)
