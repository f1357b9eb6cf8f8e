"""Figures, their targets, and the Markdown tables that show them."""

import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

_BEGAN = time.monotonic()


@dataclass(frozen=True)
class Figure:
    work: str
    values: list[float]  # one for each repeat
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def is_missed(self) -> bool:
        value = median(self.values)
        return value < (self.at_least or value) or value > (self.at_most or value)

    def cells(self) -> list[str]:
        target = verdict = ""
        if self.at_least or self.at_most:
            bound = f"≥ {self.at_least}" if self.at_least else f"≤ {self.at_most}"
            target, verdict = f"{bound} {self.unit}", "**missed**" if self.is_missed else "met"
        value = f"{_number(median(self.values))} {self.unit}"
        spread = f"{_number(min(self.values))} to {_number(max(self.values))}"
        return [self.work, value, spread, target, verdict, self.detail]


def _number(value: float) -> str:
    return f"{value:.2f}" if value < 10 else f"{value:,.1f}" if value < 100 else f"{value:,.0f}"


def print_table(title: str, detail: str, figures: Iterable[Figure]) -> None:
    for number, figure in enumerate(figures):
        if number == 0:
            print(f"\n| {title} | Median | Range | Target | Verdict | {detail} |\n{'|---' * 6}|")
        print(f"| {' | '.join(cell.strip() for cell in figure.cells())} |", flush=True)


def progress(text: str) -> None:
    print(f"{time.monotonic() - _BEGAN:4.0f} s  {text}", file=sys.stderr)
