"""The look that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#555555"
_MIX = "the paper's baseline (Thompson mix)"

LABELS = {
    "phi": "fairness φ, from none (0) to full (1)",
    "epsilon": "ε",
    "utility_mix": _MIX,
    "cost": "% of the highest utility given up",
    "cost_mix": _MIX,
    "utility_fair_ratio": "utility / best truly fair utility",
    "utility_theorem": "the theorem's bound",
    "phi_theorem": "the theorem's bound",
    "phi_certified": "certified fairness",
    "phi_guaranteed": "fairness guaranteed: exact, or else certified",
    "fairness_over_seeds": "true fairness, over all seeds",
    "fairness_of_one_seed": "that of one seed's lottery, on average",
    "utility_over_seeds": "mean utility",
    "utility_thompson": "Gale–Shapley",
    "first_choice_thompson": "Gale–Shapley",
    "unmatched": "individuals with no place",
    "places_given": "places given",
    "places_given_thompson": "the baseline",
    "places_sd": "spread of places in a draw (sd)",
    "rank_sd": "spread of mean ranks in a draw (sd)",
    "merit_total": "total merit",
    "wasted": "individuals who prefer an empty seat",
    "gain_shortening": "mean gain by shortening",
    "gain_reordering": "mean gain by reordering",
    "gain_largest": "largest gain",
    "true_merit": "mean true merit of those placed",
    "deserving_no_chance": "share of the really deserving who had no chance",
    "deserving_placed": "share of the really deserving who are placed",
    "first_choice_vs_deserved": "first choices given, for each one really deserved",
    "calibration_error": "calibration error",
    "worst_share": "worst share of an entitlement",
    "fairness_ratio": "audited fairness",
    "seconds_solve": "seconds to solve",
    "mean_rank": "mean rank",
    "first_choice": "chance of a first choice",
    "shut_out": "individuals shut out of a tier",
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context():
        matplotlib.rcParams["text.parse_math"] = False  # Users' names may hold dollar signs.
        matplotlib.rcParams["axes.spines.top"] = matplotlib.rcParams["axes.spines.right"] = False
        matplotlib.rcParams["axes.grid"], matplotlib.rcParams["grid.alpha"] = True, 0.25
        matplotlib.rcParams["axes.axisbelow"] = True
        matplotlib.rcParams["axes.formatter.useoffset"] = False
        matplotlib.rcParams["legend.frameon"], matplotlib.rcParams["legend.fontsize"] = False, 9
        yield


def mark_as_generated(axes: Axes) -> None:
    axes.set_title("generated data", loc="right", fontsize=9, color=GREY)


def png(figure: Figure) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=120, metadata={"Software": None})
    return buffer.getvalue()
