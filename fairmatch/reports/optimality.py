"""How far a lottery from integer programs may be from the best, in plain words."""

import math

from fairmatch.engine.objectives.protocol import ObjectiveAbilities
from fairmatch.model.evidence import gap_name
from fairmatch.store.reading import StoredRun


def distance_from_best(run: StoredRun) -> list[str]:
    """One sentence, on the first criterion that has a gap; none for any other lottery."""
    if "proven_optimal" not in run.metrics:
        return []
    if run.metrics["proven_optimal"]:
        return ["It is proven that no lottery that meets the same requirements does better."]
    number = next(n for n in range(len(run.gains)) if run.metrics[gap_name(n)])
    names = ObjectiveAbilities.of(run.built_in("objective")).criteria
    names = names or tuple(f"criterion {n + 1}" for n in range(len(run.gains)))
    if run.market.has_several_places:
        names = tuple(name.replace("number placed", "number of places given") for name in names)
    proven = f"None does better in {' or '.join(names[:number])}. " if number else ""
    return [
        f"The lottery is not proven the best that meets the same requirements. {proven}Another "
        f"may be better by up to {_rounded_up(run.metrics[gap_name(number)])} in {names[number]}."
    ]


def _rounded_up(gap: float) -> str:
    """To three digits, so that it stays a bound."""
    step = 10.0 ** (math.floor(math.log10(gap)) - 2)
    return f"{math.ceil(gap / step - 1e-6) * step:,.10g}"
