"""A published table beside the same numbers as castlife computes them."""

import csv
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

DATA = Path(__file__).parent / "data"
THESIS = "Gróza 2020"


def read_data(name: str) -> list[dict[str, Any]]:
    """The rows of a shipped CSV file. Numbers become floats, and empty cells ``None``."""

    def parse(cell: str) -> float | str | None:
        try:
            return float(cell)
        except ValueError:
            return cell or None

    with (DATA / name).open(encoding="utf-8", newline="") as file:
        return [{key: parse(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


@dataclass(frozen=True)
class Row:
    """One number. It is judged against ``reference``, an independent computation, if there is one.

    ``explanation`` names a known cause of a difference from the published value. Such a difference is
    shown as "explained", never as a pass, and does not excuse missing a reference. One that starts with
    "Open" shows as that. With ``upper_bound``, any value up to the published one passes.
    """

    label: str
    published: float | None
    computed: float
    tolerance_percent: float
    reference: float | None = None
    explanation: str = ""
    upper_bound: bool = False

    def _percent_from(self, value: float | None) -> float | None:
        return None if value is None else 100 * (self.computed / value - 1)

    def _meets(self, value: float | None) -> bool:
        difference = self._percent_from(value) or 0.0
        return (difference if self.upper_bound else abs(difference)) <= self.tolerance_percent

    @property
    def verdict(self) -> str:
        if self.published is None and self.reference is None:
            return "reported"
        if not self._meets(self.reference):
            return "miss"
        if self._meets(self.published):
            return "pass"
        if self.explanation:
            return "open" if self.explanation.startswith("Open") else "explained"
        return "miss" if self.reference is None else "pass"

    def as_dict(self) -> dict[str, Any]:
        return {
            "label": self.label,
            "published": self.published,
            "reference": self.reference,
            "computed": self.computed,
            "difference_percent": self._percent_from(self.published),
            "reference_difference_percent": self._percent_from(self.reference),
            "tolerance_percent": self.tolerance_percent,
            "verdict": self.verdict,
            "explanation": self.explanation if self.verdict in ("explained", "open") else "",
        }


@dataclass(frozen=True)
class Table:
    title: str
    source: str
    rows: list[Row]
    notes: str = ""
    summary: tuple[Row, ...] = ()

    @property
    def all_rows(self) -> list[Row]:
        return [*self.rows, *self.summary]

    @property
    def passed(self) -> bool:
        return all(row.verdict != "miss" for row in self.all_rows)

    @property
    def tally(self) -> str:
        verdicts = Counter(row.verdict for row in self.all_rows)
        return ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())

    def as_dict(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "source": self.source,
            "notes": self.notes,
            "rows": [row.as_dict() for row in self.rows],
            "summary": [row.as_dict() for row in self.summary],
            "passed": self.passed,
        }
