"""What our times are held against: plain R."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import rvinekl as rk
from rvinekl import bridge
from rvinekl.bridge.installation import last_words, r_file, rscript

HERE = Path(__file__).resolve().parent


def in_r(job: str, size: int, *inputs: Any) -> list[float]:
    """Seconds, then the job's numbers, for vines or arrays. R's start is left out."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{k}.rds" for k in range(len(inputs))]
        for item, path in zip(inputs, paths):
            if isinstance(item, rk.Vine):
                rk.save(item, path)
            else:
                Path(path).write_bytes(bridge.call("rds_bytes", item))
        process = rscript(
            HERE / "baseline.R", str(r_file("reference.R")), job, str(size), *paths
        )
    if process.returncode:
        raise RuntimeError(last_words(process))
    return [float(word) for word in process.stdout.split()]


def python(*arguments: Any) -> str:
    """What a fresh Python prints."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, cwd=HERE.parent, text=True)
