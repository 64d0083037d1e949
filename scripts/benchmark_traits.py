"""The time and memory of a study's tables and figures for a large collection.

    python -m scripts.benchmark_traits STYLES.csv TRANSCRIPTIONS [COUNT]

TRANSCRIPTIONS are those of the archive. They are copied until there are COUNT, by default 1,000.
"""

import csv
import shutil
import sys
import tempfile
from pathlib import Path

from scripts.processes import FLAMENCO_AST, machine, measure


def multiplied(table: Path, results: Path, count: int, into: Path) -> Path:
    """Whole copies of the results folder, the last with fewer notes files. Returns their labels."""
    rows = list(csv.DictReader(table.read_text("utf-8").splitlines()))
    singers = {row["recording"]: row["singer"] for row in rows}
    labels: list[tuple[str, str]] = []
    while len(labels) < count:
        copy = shutil.copytree(results, into / "results" / f"copy{len(labels)}")
        for path in sorted(copy.glob("*.notes.csv")):
            name = path.name.removesuffix(".notes.csv")
            if len(labels) < count:
                labels.append((f"{copy.name}/{name}", singers.get(name, "")))
            else:
                for unwanted in copy.glob(f"{name}.*"):
                    unwanted.unlink()
    with (into / "labels.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("recording", "singer"), *labels])
    return into / "labels.csv"


def main(table: str, results: str, count: str = "1000") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        labels = multiplied(Path(table), Path(results), int(count), folder)
        options = "-o", folder / "study", "--labels", labels, "--by", "singer"
        cost = measure([*FLAMENCO_AST, "study", folder / "results", *options])
        rows = list(csv.DictReader((folder / "study/traits.csv").read_text("utf-8").splitlines()))
    heard = sum(bool(row["vibrato_share"]) for row in rows)
    print(machine())
    print(f"{len(rows)} recordings, {heard} with their vibrato measured")
    print(f"{cost.cpu_s:.1f} s of CPU, {cost.peak_mb:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
