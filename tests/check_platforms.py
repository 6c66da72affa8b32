"""Checks that on each supported platform, what an installer picks by default all has wheels."""

import subprocess
import sys
from pathlib import Path

UV = Path(sys.executable).with_name("uv")
PYTHONS = "3.11", "3.12", "3.13", "3.14"
SUPPORTED = {
    "x86_64-manylinux_2_28": PYTHONS,
    "aarch64-manylinux_2_28": PYTHONS,
    "aarch64-apple-darwin": PYTHONS,
    "x86_64-apple-darwin": PYTHONS[:-1],
    "x86_64-pc-windows-msvc": PYTHONS,
}
# Hydra's parser has no wheel, but is pure Python.
WHEELS_ONLY = "--only-binary", ":all:", "--no-binary", "antlr4-python3-runtime"


def resolved(platform, python, *options):
    words = UV, "pip", "compile", "--quiet", "--no-header", "--no-annotate", "pyproject.toml"
    target = "--python-platform", platform, "--python-version", python
    return set(subprocess.check_output([*words, *target, *options], text=True).split())


if __name__ == "__main__":
    lacking = [
        f"{platform}, Python {python}: no wheel for {package}"
        for platform, pythons in SUPPORTED.items()
        for python in pythons
        for package in resolved(platform, python) - resolved(platform, python, *WHEELS_ONLY)
    ]
    sys.exit("\n".join(lacking) or None)
