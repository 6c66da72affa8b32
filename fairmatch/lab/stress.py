"""`fairmatch stress`: a stored lottery under other Γ. It changes nothing in the run."""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from fairmatch.cli.hydra_app import composer
from fairmatch.cli.overrides import as_overrides
from fairmatch.cli.progress import terminal_progress
from fairmatch.engine.audit.stress import Strain
from fairmatch.engine.estimators.exact import exact_entitlements
from fairmatch.engine.estimators.monte_carlo import sampled
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.roles import require_role
from fairmatch.errors import ConfigError, StoreError
from fairmatch.lab.fingerprints import digest
from fairmatch.lab.plan import plain_config, settings_of
from fairmatch.lab.tracking.runs import PARENT_TAG, TrackedRun, Tracking
from fairmatch.model.settings import Stream
from fairmatch.reports.stress_report import stress_files, stress_text
from fairmatch.rounds.folder import is_round, run_folder
from fairmatch.rounds.seal import PLUGINS
from fairmatch.store.atomic import is_vacant, write_whole
from fairmatch.store.reading import StoredRun
from fairmatch.store.specs import build, foreign_targets

_KEYS = (
    "gamma",
    "baseline",
    "executor",
    "estimator",
    "phi",
    "delta",
    "seed",
    "ties",
    "output",
    "tracking",
)
_STORED_PARTS = ("gamma", "baseline")


def run_stress(folder: Path, words: list[str], plugins: list[str], trust: bool) -> None:
    run, words = StoredRun(run_folder(folder)), as_overrides(words)
    if trust and is_round(folder):
        sys.path.insert(0, str(folder.absolute() / "sealed" / PLUGINS))
    with composer(plugins) as app:
        configs = {
            label: _config(app, run, keys, trust or bool(plugins)) for label, keys in _cases(words)
        }
    first = next(iter(configs.values()))
    name = f"{folder.resolve().name}-{digest(run.manifest.files, words)[:8]}"
    output = Path(first["output"] or f"outputs/stress/{name}").expanduser()
    if output.resolve().is_relative_to(folder.resolve()):
        raise ConfigError(f"output: {output} is within the run; choose another folder")
    if not (is_vacant(output) or (output / "stress.csv").is_file()):
        raise StoreError(f"output: {output} exists and is not a stress test; choose another folder")

    strains = {label: _strain(run, config) for label, config in configs.items()}
    files = stress_files(run.market, strains)
    for file, content in files.items():
        write_whole(output / file, content)
    print(
        f"The largest shortfall under an entitlement at phi = {first['phi']:g}, in points. "
        f"Each bound holds with {100 * (1 - first['delta']):.10g}% confidence.\n"
    )
    print(f"{stress_text(run.market, strains)}\n\nFiles     {output}: {', '.join(files)}")
    _log(Tracking.of(first["tracking"]), run, strains, output)


def _cases(words: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Each combination of the values, and its label."""
    axes = []
    for override in OverridesParser.create().parse_overrides(words):
        key = override.get_key_element()
        if key.lstrip("+").partition(".")[0] not in _KEYS:
            raise ConfigError(f"{key} cannot be stressed; the keys are under {', '.join(_KEYS)}")
        swept = override.is_sweep_override()
        values = (
            override.sweep_string_iterator() if swept else [override.get_value_element_as_str()]
        )
        axes.append(
            [(f"{key}={value}", swept or key.lstrip("+").startswith("gamma")) for value in values]
        )
    for case in product(*axes):
        yield (
            " ".join(word for word, shown in case if shown) or "as stored",
            [word for word, _ in case],
        )


def _config(app: Any, run: StoredRun, words: list[str], trust: bool) -> dict[str, Any]:
    """What is not given stays as the run has it."""
    roots = {word: word.lstrip("+").partition("=")[0].partition(".")[0] for word in words}
    kept = [
        role for role in _STORED_PARTS if not any(word.startswith(f"{role}=") for word in words)
    ]
    stored = {
        "phi": run.metrics.get("phi_exact", run.settings.phi),
        **{key: getattr(run.settings, key) for key in ("delta", "seed", "ties")},
        "tracking": "mlflow" if run.config.get("tracking", {}).get("enabled") else "none",
    }
    if any(word.startswith("tracking.") for word in words):
        stored["tracking"] = "mlflow"
    given = {word.partition("=")[0] for word in words}
    overrides = [f"{key}={value}" for key, value in stored.items() if key not in given]
    config = plain_config(app.single([*overrides, *(w for w in words if roots[w] not in kept)]))
    own = OmegaConf.create({role: _with_files_found(run.config[role], run) for role in kept})
    if not trust and (foreign := foreign_targets([run.config[role] for role in kept])):
        raise StoreError(
            f"{run.folder / 'config.yaml'} names code from outside fairmatch, {foreign[0]}; "
            "give its --config-dir, or --trust-plugins"
        )
    for override in OverridesParser.create().parse_overrides(
        [w for w in words if roots[w] in kept]
    ):
        OmegaConf.update(own, override.key_or_group, override.value(), merge=False)
    changed: Any = OmegaConf.to_container(own, resolve=False)
    return config | changed


def _with_files_found(spec: dict[str, Any], run: StoredRun) -> dict[str, Any]:
    """A round's run names its files from the round's folder."""
    return {
        key: str(run.folder.parent / value) if str(value).startswith("sealed/") else value
        for key, value in spec.items()
    }


def _strain(run: StoredRun, config: dict[str, Any]) -> Strain:
    settings = settings_of(config)
    parts = {
        role: build(config[role], role, run.arrays)
        for role in (*_STORED_PARTS, "executor", "estimator")
    }
    for role, part in parts.items():
        require_role(role, part)
    sampler = Sampler.of(run.market, parts, settings, progress=terminal_progress())
    # A stream of its own, so that the lottery is not judged by the samples that it was fitted to.
    samples, _ = parts["estimator"].planned_samples(run.market, settings)
    entitlements = (
        sampled(sampler, Stream.STRESS, samples, None) if samples else exact_entitlements(sampler)
    )
    return Strain.of(run.market, run.marginals, entitlements, settings.phi, settings.delta)


def _log(tracking: Tracking, run: StoredRun, strains: dict[str, Strain], output: Path) -> None:
    """No name goes to MLflow."""
    parent, tags = TrackedRun(tracking), {"lottery_digest": run.manifest.files["lottery.json"]}
    parent.start("stress", tags, {})
    for label, strain in strains.items() if parent.run_id else ():
        child = TrackedRun(tracking)
        params = dict(word.lstrip("+").partition("=")[::2] for word in label.split() if "=" in word)
        child.start(label, {PARENT_TAG: parent.run_id, **tags}, params)
        child.finish("FINISHED", {}, strain.metrics)
    parent.finish("FINISHED", {}, files=[output / "stress.csv", output / "figure.png"])
    if parent.fault:
        print(f"Warning: {parent.fault}. The result is safe in {output}", file=sys.stderr)
