"""How often a run is less fair than it claims, on finite Γ whose entitlements are known exactly."""

from argparse import ArgumentParser
from dataclasses import dataclass

import numpy as np

import fairmatch
from fairmatch import parts
from fairmatch.engine.audit.metrics import least_share
from fairmatch.engine.estimators.protocol import Estimator
from fairmatch.engine.margins.protocol import Margin

PHI = 0.9
# Half of the markets have rare scenarios, from ones that samples just see to ones that they miss.
CHANCES = ([0.5, 0.3, 0.2], [0.6, 0.3, 0.089, 1e-2, 9e-4, 9e-5, 1e-5])


@dataclass(frozen=True)
class Failures:
    """Shares of runs."""

    under_certificate: float
    under_request: float
    loss_over_bound: float
    shortfall_over_bound: float


def failures(margin: Margin, estimator: Estimator, runs: int, delta: float) -> Failures:
    found = []
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        chances, n = CHANCES[seed % len(CHANCES)], int(rng.integers(2, 7))
        market = fairmatch.Market.from_arrays(rng.random((n, n)) + rng.random(n))
        gamma = fairmatch.Finite(rng.random((len(chances), n, n)), chances)
        truth = fairmatch.solve(market, gamma, PHI, estimator=parts.Exact())
        result = fairmatch.solve(
            market, gamma, PHI, margin=margin, estimator=estimator, delta=delta, seed=seed
        )
        fairness = least_share(result.statistics["received"], truth.statistics["entitled"])
        shortfall = (PHI * truth.statistics["entitled"] - result.statistics["received"]).max()
        metrics = result.metrics
        found.append(
            (
                fairness < metrics["phi_certified"] - 1e-9,
                fairness < metrics["phi_solved"] - 1e-6,
                truth.metrics["utility"] > metrics["utility_fair_bound"] + 1e-9,
                shortfall > metrics["shortfall_bound"] + 1e-9,
            )
        )
    return Failures(*np.mean(found, axis=0))


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--delta", type=float, default=0.05)
    options = parser.parse_args()
    fixed = parts.MonteCarlo(1000, audit_samples=1)
    methods: dict[str, tuple[Margin, Estimator]] = {
        "`certified`, 1,000 samples": (parts.CertifiedMargin(), fixed),
        "`certified`, `estimator=target`": (parts.CertifiedMargin(), parts.Target(audit_samples=1)),
        "`unbiased`, 1,000 samples": (parts.UnbiasedMargin(), fixed),
    }
    under, over = ("phi_certified", "phi_solved"), ("utility_fair_bound", "shortfall_bound")
    columns = ["margin", *(f"under `{m}`" for m in under), *(f"over `{m}`" for m in over)]
    print(f"| {' | '.join(columns)} |\n{'| --- ' * len(columns)}|")
    for name, method in methods.items():
        shares = vars(failures(*method, options.runs, options.delta)).values()
        print(f"| {name} | {' | '.join(f'{share:.2%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
