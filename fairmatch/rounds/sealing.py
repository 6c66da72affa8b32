"""Seals a round: copies its inputs and plug-ins, reads the copies, and tries a solve.

The try comes before the seal, as after it nothing can be mended.
"""

import shutil
from pathlib import Path

import numpy as np

from fairmatch.engine.audit.guarantees import samples_keep_rules
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.gamma.protocol import expected_merits
from fairmatch.engine.method import Method, estimator_for
from fairmatch.engine.policies.integer.size import SMALL_MARKET
from fairmatch.engine.policies.protocol import PolicyAbilities
from fairmatch.engine.progress import Progress
from fairmatch.engine.roles import ROLES
from fairmatch.engine.user_code import importing_from, source_archive
from fairmatch.errors import ConfigError, InputError
from fairmatch.model import Market, Settings
from fairmatch.notices import by_file_name
from fairmatch.rounds.config import RoundConfig, files_named, relative_path
from fairmatch.rounds.folder import CONFIG, READ, RoundFolder, title_of
from fairmatch.rounds.inputs import settled_inputs
from fairmatch.rounds.seal import OWN_FILES, Terms, write_seal
from fairmatch.running.job import require_reasonable_time
from fairmatch.running.plan import Plan
from fairmatch.running.recording import plugin_sources
from fairmatch.running.study import run_with_studies
from fairmatch.running.tracking.store import without_password
from fairmatch.store.atomic import discard, whole_folder
from fairmatch.store.manifest import digest_of, digests_of
from fairmatch.store.origin import PLUGINS
from fairmatch.store.specs import Spec, foreign_targets, with_values

# Up to this size, solving takes so little that it is always tried.
_MOST_PAIRS_ALWAYS_TRIED = 200_000


def seal_round(round_: RoundFolder, events: dict[str, str], progress: Progress) -> None:
    folder, text = round_.folder, (round_.folder / CONFIG).read_bytes()
    config = RoundConfig.read(text, folder)
    with whole_folder(round_.path("seal")) as draft, importing_from(config.plugins):
        (draft / CONFIG).write_bytes(text)
        inputs, originals = _copy_inputs(config.resolved, folder, draft)
        copies = {key: str(draft / name) for key, name in inputs.items()}
        plan = Plan.of(with_values(config.resolved, copies), config.choices)
        try:
            with progress("read", 0):
                source, spec = plan.parts["market"], plan.config["market"]
                market, form, reading = settled_inputs(source, spec, folder / READ)
        except InputError as error:  # The draft's folder will not last.
            error.reword(error.notice.with_values(by_file_name))
            raise
        config.require_sigma(market, folder)
        _require_solvable(plan, market, progress)
        originals |= _copy_plugins(plan, folder, draft)
        sealed = with_values(config.resolved, inputs)
        if reading:  # In full, so that no later release has anything left to guess.
            sealed["market"]["reading"] = reading
            inputs.pop("market.reading", None)
        if uri := sealed["tracking"].get("uri"):
            sealed["tracking"]["uri"] = without_password(str(uri))
        terms = Terms(title_of(folder), config.choices, events, inputs, originals)
        write_seal(draft, sealed, terms, market, form)
    discard(folder / READ)


def _copy_inputs(config: Spec, folder: Path, draft: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Gives the name of each key's copy, and the digest of each original."""
    files, names = dict(files_named(config, folder)), dict[Path, str]()
    for key, path in files_named(config, Path()):
        if key not in files:  # It would be read from the working folder, and not be sealed.
            right = relative_path(path, folder)
            raise ConfigError(
                "{key}: paths in {path} are from its folder, as {right}",
                key=key,
                path=folder / CONFIG,
                right=right,
            )
    for key, path in files.items():
        if path not in names:
            taken = {name.casefold() for name in (*OWN_FILES, *names.values())}
            clashes = path.name.casefold() in taken or path.name.startswith((".", "~"))
            names[path] = f"{key}-{path.name}" if clashes else path.name
            shutil.copyfile(path, draft / names[path])
    digests = digests_of(draft / name for name in names.values())
    originals = dict(zip((relative_path(path, folder) for path in names), digests, strict=True))
    return {key: names[path] for key, path in files.items()}, originals


def _copy_plugins(plan: Plan, folder: Path, draft: Path) -> dict[str, str]:
    """Seals the user's own code. Gives the digest of each original file."""
    if sources := plugin_sources(plan):
        (draft / PLUGINS).write_bytes(source_archive(sources))
    return {relative_path(path, folder): digest_of(path) for path, _ in sources.values()}


def _require_solvable(plan: Plan, market: Market, progress: Progress) -> None:
    """Solves it once under a seed that is thrown away, unless that is slow and cannot fail."""
    sampler = Sampler.of(market, plan.parts | {"executor": None}, plan.settings, progress=progress)
    estimator = estimator_for(market, plan.parts, plan.settings)
    Method.of(plan.parts | {"estimator": estimator}).prepare(sampler, plan.settings)
    require_reasonable_time(plan, sampler)
    policy = PolicyAbilities.of(plan.parts["policy"])
    samples, _ = estimator.planned_samples(market, plan.settings)
    depends_on_seed = samples and not sampler.is_settled
    if depends_on_seed:
        _require_no_luck(policy, sampler, plan.settings)
    is_custom = plan.parts["study"] or foreign_targets([plan.config[role] for role in ROLES])
    cannot_fail = depends_on_seed and policy.share_of_estimate and not is_custom
    most_pairs = _MOST_PAIRS_ALWAYS_TRIED if market.is_flow else SMALL_MARKET
    if cannot_fail and market.pairs > most_pairs:
        expected_merits(sampler.gamma, market, plan.settings.seed)  # Γ reads all of its data.
    else:
        # The real solve has only the sealed market, and not the part that made it.
        run_with_studies(sampler, plan.parts | {"market": None}, plan.settings)


def _require_no_luck(policy: PolicyAbilities, sampler: Sampler, settings: Settings) -> None:
    """Refuses a policy that could break a rule under some seed, which one try cannot show."""
    rules = sampler.market.constraints
    are_valid = samples_keep_rules(sampler.market, sampler.baseline)
    minimums, reserves = (rules.listed(np.flatnonzero(n)) for n in (rules.least, rules.reserve))
    at_risk = {
        "minimums": not are_valid and f"the minimums of {minimums}",
        "reserves": reserves and f"the reserves of {reserves}",
        "keep_sure": settings.keep_sure and "keep_sure=true",
    }
    for rule in filter(None, map(at_risk.get, policy.may_break or ())):
        raise ConfigError(
            "policy: under some seeds this policy cannot honour {rule}, and a sealed round cannot "
            "be changed. Choose policy optimal in {config}, or drop that rule",
            rule=rule,
            config=CONFIG,
        )
