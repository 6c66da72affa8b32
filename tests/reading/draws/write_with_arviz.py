"""Writes arviz.nc, for which ArviZ must be installed. The tests read that file, and need no ArviZ.

python tests/reading/draws/write_with_arviz.py
"""

from pathlib import Path

import numpy as np

FILE = Path(__file__).with_name("arviz.nc")
# Neither is in the order of the market, and the market has no Dov.
STUDENTS, SCHOOLS = ["Cy", "Dov", "Zoë", "Ben"], ["south", "north"]
_RNG = np.random.default_rng(0)
ABILITY = _RNG.normal(size=(2, 10, 4))
"""(chain, draw, student)."""
GRADE = _RNG.normal(size=(2, 10, 2, 4))
"""(chain, draw, school, student)."""

if __name__ == "__main__":
    import arviz

    with_gap = ABILITY.copy()
    with_gap[1, 3, 0] = np.nan
    data = arviz.from_dict(
        posterior={"ability": ABILITY, "noise": ABILITY[..., 0], "unlabelled": ABILITY},
        predictions={"grade": GRADE, "with_gap": with_gap},
        coords={"student": STUDENTS, "school": SCHOOLS},
        dims={"ability": ["student"]},
        pred_dims={"grade": ["school", "student"], "with_gap": ["student"]},
    )
    data.to_netcdf(str(FILE))
