"""The scores of several systems on one set, each against the first."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from flamenco_ast.collection.annotated.results import (
    FORMAT_VERSION,
    Evaluation,
    csv_bytes,
    json_text,
)
from flamenco_ast.errors import OutputError
from flamenco_ast.evaluation.bootstrap import CONFIDENCE, RESAMPLES, Difference, paired_difference
from flamenco_ast.messages import about, message
from flamenco_ast.outputs.publishing import publish
from flamenco_ast.report import ablation_results
from flamenco_ast.report.ablation_results import ResultsTable, SystemRow

_FILES = (*(f"results.{end}" for end in "csv md tex json png pdf".split()), "scores.csv")


@dataclass(frozen=True)
class Comparison:
    """What `ablate` returns."""

    systems: Mapping[str, Evaluation]  #: By label, the baseline first.
    measures: tuple[str, ...]  #: Those of the tables and the chart; any other can be asked for.
    stages: Mapping[str, Mapping[str, Any]]  #: Each system's resolved config.
    warnings: tuple[str, ...] = ()

    @property
    def baseline(self) -> str:
        return next(iter(self.systems))

    @property
    def errors(self) -> tuple[str, ...]:
        return tuple(
            f"{label}: {line}" for label, each in self.systems.items() for line in each.errors
        )

    @property
    def failed_systems(self) -> tuple[str, ...]:
        """Those that transcribed nothing. While there is one, no tables are written."""
        systems = self.systems.items()
        return tuple(label for label, each in systems if _failures(each) == len(each.recordings))

    def difference(self, system: str, measure: str) -> Difference:
        """The system minus the baseline, with a paired bootstrap interval."""
        scores, baseline = (
            {
                each.name: each.scores.get(measure, math.nan)
                for each in self.systems[label].recordings
            }
            for label in (system, self.baseline)
        )
        paired = np.array([(scores.get(name, math.nan), value) for name, value in baseline.items()])
        return paired_difference(*paired.T)

    def table(self) -> ResultsTable:
        rows = []
        for label, evaluation in self.systems.items():
            means = evaluation.mean
            compared = self.measures if label != self.baseline else ()
            differences = [self.difference(label, measure) for measure in compared]
            scores = [means.get(measure, math.nan) for measure in self.measures]
            rows.append(SystemRow(label, scores, differences, _failures(evaluation)))
        return ResultsTable(self.measures, rows, len(self.systems[self.baseline].recordings))

    def to_json(self) -> str:
        systems = [
            {
                "system": row.label,
                "failed": row.failed,
                "mean": self.systems[row.label].mean,
                "difference": {
                    m: d._asdict() for m, d in zip(self.measures, row.differences, strict=False)
                },
                "recordings": [each.row() for each in self.systems[row.label].recordings],
                "stages": self.stages[row.label],
            }
            for row in self.table().rows
        ]
        return json_text(
            {
                "format": "flamenco-ast ablation",
                "format_version": FORMAT_VERSION,
                "baseline": self.baseline,
                "bootstrap": {"confidence": CONFIDENCE, "resamples": RESAMPLES},
                "systems": systems,
                "warnings": self.warnings,
                "errors": self.errors,
            }
        )

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write results.csv, .md, .tex, .json, .png and .pdf, and each recording's scores.csv.

        Raises OutputError if a system failed on every recording, as its zeros would be no result.
        """
        if failed := self.failed_systems:
            raise OutputError(about(folder, message("batch.ablation_failed", systems=failed)))
        from flamenco_ast.report import ablation_chart

        table = self.table()
        scores = [
            {"system": label, **recording.row()}
            for label, evaluation in self.systems.items()
            for recording in evaluation.recordings
        ]
        contents = {
            "results.csv": csv_bytes(ablation_results.records(table)),
            "results.md": ablation_results.markdown(table).encode(),
            "results.tex": ablation_results.latex(table).encode(),
            "results.json": self.to_json().encode(),
            "scores.csv": csv_bytes(scores),
            **{f"results.{kind}": ablation_chart.render(table, kind) for kind in ("png", "pdf")},
        }
        inputs = [path for evaluation in self.systems.values() for path in evaluation.files()]
        return publish(Path(folder), contents, inputs=inputs)


def withdraw_tables(folder: Path, *, inputs: Iterable[Path]) -> None:
    """Those of an earlier ablation, which would pass for the results of one that fails."""
    if found := [name for name in _FILES if (folder / name).exists()]:
        publish(folder, dict.fromkeys(found), inputs=inputs)


def _failures(evaluation: Evaluation) -> int:
    return sum(recording.status == "failed" for recording in evaluation.recordings)
