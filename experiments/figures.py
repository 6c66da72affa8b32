"""Runs the registered experiments, and copies their figures into docs/figures."""

import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path

from PIL import Image

from experiments.benchmarks.harness import DATA

ROOT = Path(__file__).parents[1]
_DATA_KEYS = {"speed_dating": [f"market.path={DATA / 'speed_dating' / 'ratings.csv'}"]}


def redraw(name: str) -> None:
    output = Path("outputs/figures", name)
    keys = f"experiment={name}", f"output={output}", "tracking=none", "hydra/launcher=joblib"
    subprocess.run(
        [sys.executable, "-m", "fairmatch", *keys, *_DATA_KEYS.get(name, [])], check=True
    )
    # A palette makes the file a third of its size.
    picture = (
        Image.open(output / "figure.png").convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    )
    picture.save(ROOT / "docs" / "figures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    known = sorted({path.stem for path in (ROOT / "conf/experiment").iterdir()} - {"libimseti"})
    parser = ArgumentParser("python -m experiments.figures", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=known, default=known)
    for chosen in parser.parse_args().only:
        redraw(chosen)
