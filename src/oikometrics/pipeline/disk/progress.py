"""Read Snakemake's log as it comes: move the bar, and keep what a user needs to hear."""

import re
import sys
import textwrap
from collections import Counter, deque
from collections.abc import Iterable
from pathlib import Path

from tqdm.auto import tqdm

from oikometrics.errors import MESSAGE_MARK, OUT_OF_MEMORY, Problems


class RunLog:
    """`keys` holds each study's report key, once the run has planned it."""

    def __init__(self, verbose: bool) -> None:
        self.verbose, self.dry = verbose, False
        self.keys: dict[str, str] = {}
        self.problems = Problems()
        self._jobs: dict[str, Counter[str]] = {}
        self._last_lines: deque[str] = deque(maxlen=12)
        self._said: list[str] = []
        self._rule, self._up_to_date = "", False
        self._cores = 1

    def follow(self, lines: Iterable[str]) -> None:
        with tqdm(
            unit="job", desc="Running", leave=False, smoothing=0, disable=self.verbose or None
        ) as bar:
            for whole in lines:
                if self.verbose:
                    print(whole, end="", file=sys.stderr)
                if line := whole.strip():
                    self._read(line, bar)

    def _read(self, line: str, bar: tqdm) -> None:
        self._last_lines.append(line)
        self._up_to_date |= line.startswith("Nothing to be done")
        message = line.removeprefix(MESSAGE_MARK)
        if message != line and re.match("waiting|.* cannot be locked", message):
            bar.write(message, file=sys.stderr)
        elif message != line:
            self._said.append(message)
        elif planned := re.fullmatch(r"(Dry run|Run) ([0-9a-f]{16}): (.*)", line):
            self.dry, self.keys[planned[3]] = planned[1] != "Run", planned[2]
        elif cores := re.match(r"Provided cores: (\d+)", line):
            self._cores = int(cores[1])
        elif rule := re.fullmatch(r"(?:local)?rule (\w+):", line):
            self._rule = rule[1]
        elif (log := re.match(r"log: (.*?)[/\\]logs[/\\]", line)) and self._rule != "stamp":
            self._jobs.setdefault(log[1], Counter())[self._rule] += 1
        elif total := re.fullmatch(r"total +(\d+)", line):
            bar.total = int(total[1])
            bar.refresh()
        elif done := re.match(r"(\d+) of \d+ steps", line):
            bar.update(int(done[1]) - bar.n)

    def finish(self, exit_code: int, logs: Path) -> None:
        if exit_code:
            stopped = [f"Snakemake stopped. Its log is in {logs}, and ends:", *self._last_lines]
            for problem in self._said or stopped:
                is_shared = self._cores > 1 and OUT_OF_MEMORY in problem
                self.problems.add(f"{problem} Or run with fewer cores." if is_shared else problem)
        elif self.dry and (self._jobs or self._up_to_date):
            for name in self.keys:
                print(_would_run(name, self._jobs.get(name, Counter())))
        elif self.dry and not self.verbose:  # With --quiet, Snakemake has named no job.
            print(*self._last_lines, sep="\n")


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False, break_long_words=False)


def _would_run(study: str, jobs: Counter[str]) -> str:
    stages = [f"{rule} ({count})" if count > 1 else rule for rule, count in jobs.items()]
    if not stages:
        return f"{study}: nothing would run."
    return paragraph(f"{study}: would run {', '.join(stages)}.")
