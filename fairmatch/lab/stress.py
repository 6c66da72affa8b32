"""`fairmatch stress`: a stored lottery under other Γ. It changes nothing in the run."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from fairmatch.engine.audit.stress import ByModel, Shortfalls
from fairmatch.engine.estimators.exact import exact_entitlements
from fairmatch.engine.estimators.monte_carlo import sampled
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.progress import Progress
from fairmatch.engine.roles import require_role
from fairmatch.engine.user_code import importing_from
from fairmatch.errors import ConfigError, StoreError
from fairmatch.model import Settings, Stream
from fairmatch.reports.stress_report import stress_files
from fairmatch.running.cache import digest
from fairmatch.running.composer import Composer
from fairmatch.running.tracking.runs import PARENT_TAG, TrackedRun, Tracking
from fairmatch.store.atomic import is_vacant, write_whole
from fairmatch.store.specs import build
from fairmatch.store.stored_run import StoredRun
from fairmatch.store.trust import require_trusted_code

_STORED_PARTS = ("gamma", "baseline")
_PARTS = (*_STORED_PARTS, "executor", "estimator")
_KEYS = (*_PARTS, "phi", "delta", "seed", "ties", "output", "tracking")


@dataclass(frozen=True)
class StressTest:
    settings: Settings
    shortfalls: ByModel
    files: list[Path]
    tracked: TrackedRun


def run_stress(
    run: StoredRun, words: list[str], plugins: list[Path], trust: bool, progress: Progress
) -> StressTest:
    """Writes its tables and figure outside the run's folder, and outside its round's."""
    home = run.round_folder or run.folder
    composer, trusted = Composer(plugins), trust or bool(plugins)
    configs = {label: _config(composer, run, keys, trusted) for label, keys in _cases(words)}
    first = next(iter(configs.values()))
    name = f"{home.resolve().name}-{digest(run.manifest.files, words)[:8]}"
    output = Path(first["output"] or f"outputs/stress/{name}").expanduser()
    if output.resolve().is_relative_to(home.resolve()):
        raise ConfigError(
            "output: {output} is within the run; choose another folder", output=output
        )
    if not (is_vacant(output) or (output / "stress.csv").is_file()):
        raise StoreError(
            "output: {output} exists and is not a stress test; choose another folder", output=output
        )
    with importing_from([*plugins, *(run.plugins if trust else ())]):
        by_model = {label: _shortfalls(run, config, progress) for label, config in configs.items()}
    files = {output / name: content for name, content in stress_files(run.market, by_model).items()}
    for path, content in files.items():
        write_whole(path, content)
    tracked = _log(Tracking.of(first["tracking"]), run, by_model, output)
    return StressTest(Settings.of(first), by_model, list(files), tracked)


def _cases(words: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Each combination of the values, and its label."""
    axes = []
    for override in OverridesParser.create().parse_overrides(words):
        key = override.get_key_element()
        if key.lstrip("+").partition(".")[0] not in _KEYS:
            raise ConfigError(
                "{key} cannot be stressed; the keys are under {keys}",
                key=key,
                keys=", ".join(_KEYS),
            )
        swept = override.is_sweep_override()
        only = [] if swept else [override.get_value_element_as_str()]
        values = only or override.sweep_string_iterator()
        is_shown = swept or key.lstrip("+").startswith("gamma")
        axes.append([(f"{key}={value}", is_shown) for value in values])
    for case in product(*axes):
        label = " ".join(word for word, is_shown in case if is_shown) or "as stored"
        yield label, [word for word, _ in case]


def _config(composer: Composer, run: StoredRun, words: list[str], trust: bool) -> dict[str, Any]:
    """The config for one case. What its words do not set stays as the run has it."""
    roots = {word: word.lstrip("+").partition("=")[0].partition(".")[0] for word in words}
    given = {word.partition("=")[0] for word in words}
    kept = [role for role in _STORED_PARTS if role not in given]
    stored = {
        "phi": run.metrics.get("phi_exact", run.settings.phi),
        **{key: getattr(run.settings, key) for key in ("delta", "seed", "ties")},
        "tracking": "mlflow" if run.config.get("tracking", {}).get("enabled") else "none",
    }
    if any(word.startswith("tracking.") for word in words):
        stored["tracking"] = "mlflow"
    overrides = [f"{key}={value}" for key, value in stored.items() if key not in given]
    config, _ = composer.config([*overrides, *(w for w in words if roots[w] not in kept)])
    own = OmegaConf.create({role: run.spec(role) for role in kept})
    if not trust:
        require_trusted_code(run, kept, "give its --config-dir, or --trust-plugins")
    changes = [word for word in words if roots[word] in kept]
    for override in OverridesParser.create().parse_overrides(changes):
        OmegaConf.update(own, override.key_or_group, override.value(), merge=False)
    changed: Any = OmegaConf.to_container(own, resolve=False)
    return config | changed


def _shortfalls(run: StoredRun, config: dict[str, Any], progress: Progress) -> Shortfalls:
    settings = Settings.of(config)
    parts = {role: build(config[role], role, run.array) for role in _PARTS}
    for role, part in parts.items():
        require_role(role, part)
    sampler = Sampler.of(run.sampled_market, parts, settings, progress=progress)
    # A stream of its own, so that the lottery is not judged by the samples that it was fitted to.
    samples, _ = parts["estimator"].planned_samples(run.market, settings)
    draw = sampled(sampler, Stream.STRESS, samples, None) if samples else None
    entitlements = draw or exact_entitlements(sampler)
    return Shortfalls.of(run.market, run.marginals, entitlements, settings.phi, settings.delta)


def _log(tracking: Tracking, run: StoredRun, by_model: ByModel, output: Path) -> TrackedRun:
    """Logs a parent run, with a child for each model. No individual's name goes to MLflow."""
    parent, tags = TrackedRun(tracking), {"lottery_digest": run.digest}
    parent.start("stress", tags, {})
    for label, found in by_model.items() if parent.run_id else ():
        child = TrackedRun(tracking)
        params = dict(word.lstrip("+").partition("=")[::2] for word in label.split() if "=" in word)
        child.start(label, {PARENT_TAG: parent.run_id, **tags}, params)
        child.finish("FINISHED", {}, found.metrics)
    parent.finish("FINISHED", {}, files=[output / "stress.csv", output / "figure.png"])
    return parent
