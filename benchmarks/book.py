"""Build the book with no data and an empty cache, here and at another commit.

python benchmarks/book.py [COMMIT]
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "2386f27"


def builds(commit: str) -> tuple[float, float]:
    """Elapsed seconds for a fresh copy of `commit`: from nothing, and then unchanged."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run(["git", "clone", "-q", "-n", ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "-q", commit], cwd=folder, check=True)
        environment = os.environ | {
            "PYTHONPATH": str(folder / "src"),
            "MEBOOK_CACHE": str(folder / "cache"),
            "MEBOOK_DATA": str(folder / "nothing"),
        }
        command = [sys.executable, "-m", "mebook", "build"]

        def timed() -> float:
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, env=environment, check=True)
            return time.perf_counter() - start

        return timed(), timed()


def main() -> None:
    other = sys.argv[1] if sys.argv[1:] else FIRST_RELEASE
    rows = zip(["Cold", "Unchanged"], builds("HEAD"), builds(other), strict=True)
    print(f"| Build | Ours (s) | {other} (s) | Ours / theirs |\n|---|--:|--:|--:|")
    for name, ours, theirs in rows:
        print(f"| {name} | {ours:.0f} | {theirs:.0f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
