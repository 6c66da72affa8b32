"""Random markets, and views of a market that do not depend on how it is stored."""

import html
import json
import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import settings, strategies

from fairmatch import Market, parts
from fairmatch.model.lottery import resources_of
from fairmatch.store.archives import pack, unpack
from fairmatch.store.manifest import MANIFEST, write_manifest

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("FAIRMATCH_DATA", ROOT.parent / "shared" / "data")).resolve()
SMALL = "market.n=6 estimator.samples=600"
COMMAND = [sys.executable, "-m", "fairmatch"]
rngs = strategies.integers(0, 2**32).map(np.random.default_rng)


def cases(count):
    """So many random cases under the quick profile, and as many times more as another asks."""
    quick = settings.get_profile("quick").max_examples
    return settings(max_examples=count * settings().max_examples // quick)


@dataclass(frozen=True)
class Given:
    """A Γ whose samples are these."""

    matrices: np.ndarray

    def sample(self, market, rng, size):
        return np.resize(self.matrices, (size, *market.shape))

    def mean(self, market):
        return market.merits


class IgnoresMinimums:
    """A plug-in baseline that keeps the maximums alone."""

    honours_rules = True

    def match(self, market, merits, rng):
        return parts.IndividualProposing().match(market.without_minimums(), merits, rng)


def random_market(rng, most=6, ties=None, short=None):
    """Unequal sides and seats from 0 to 3; ties and short lists at random unless stated."""
    shape = rng.integers(1, most + 1, size=2)
    ties = rng.random() < 0.5 if ties is None else ties
    short = rng.random() < 0.5 if short is None else short
    scores = rng.integers(0, 3, shape) * 1.0 if ties else rng.random(shape) + rng.random(shape[1])
    if short:
        scores[rng.random(shape) < 0.3] = np.nan
    capacities = rng.choice([0, 1, 1, 1, 2, 3], shape[1])
    scores[0, 0], capacities[0] = 1, max(capacities[0], 1)
    return Market.from_arrays(scores, rng.random(shape) * 5, capacities)


def pairs_of(market):
    """{(individual, resource): (tier, merit)}"""
    columns = market.pair_individual, market.pair_resource, market.pair_tier, market.merits
    return {
        (market.individuals[x], market.resources[y]): (int(tier), float(merit))
        for x, y, tier, merit in zip(*columns, strict=True)
    }


def content_of(market):
    seats = dict(zip(market.resources, market.capacities.tolist(), strict=True))
    return set(market.individuals), seats, pairs_of(market)


def metrics_of(folder):
    return json.loads((Path(folder) / "metrics.json").read_text())


def mlflow_runs(uri=None):
    from mlflow import MlflowClient

    client = MlflowClient(uri or f"sqlite:///{Path('mlflow.db').absolute()}")
    return client, client.search_runs([client.get_experiment_by_name("fairmatch").experiment_id])


def run_process(*words, **options):
    done = subprocess.run([*map(str, words)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


BROWSERS = {
    "chromium": ("chromium-headless-shell", "chromium", "google-chrome"),  # The first is fastest.
    "firefox": ("firefox", "firefox-esr"),
}


@contextmanager
def launched(kind):
    """A browser of this kind from the PATH. Without one, the test is skipped."""
    if not (path := next(filter(None, map(shutil.which, BROWSERS[kind])), None)):
        pytest.skip(f"there is no {kind} on the PATH")
    from playwright.sync_api import sync_playwright

    # This channel drives Mozilla's own build, by WebDriver BiDi.
    channel = "moz-firefox" if kind == "firefox" else None
    with sync_playwright() as driver:
        yield getattr(driver, kind).launch(channel=channel, executable_path=path)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def matchings_of(result):
    """Each matching of the lottery, as its probability and the pairs that it holds."""
    numbers = {pair: number for number, pair in enumerate(pairs_of(result.market))}
    return [
        (chance, [numbers[x, y] for x, own in matching.items() for y in resources_of(own)])
        for chance, matching in result.lottery
    ]


def lists_by_name(market):
    """Each individual's tiers, best first."""
    lists = {name: {} for name in market.individuals}
    for (name, resource), (tier, _) in pairs_of(market).items():
        lists[name].setdefault(tier, []).append(resource)
    return {name: [sorted(tier) for tier in tiers.values()] for name, tiers in lists.items()}


def change(editor, edit, *arguments):
    """Edits a round that is not sealed, as the page does."""
    editor.change(editor.setup().revision, lambda setup: edit(setup, *arguments))


def workbook(**sheets):
    """The bytes of one, from the rows of each sheet."""
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := BytesIO())
    return content.getvalue()


def forge(folder, name, change):
    """Alters a file and reseals the manifest, so that only the mathematics can tell."""
    read, write = {
        "json": (json.loads, lambda data: json.dumps(data, separators=(",", ":")).encode() + b"\n"),
        "npz": (unpack, pack),
        "yaml": (yaml.safe_load, lambda data: yaml.safe_dump(data).encode()),
    }[name.partition(".")[2]]
    content = read((folder / name).read_bytes())
    (folder / name).write_bytes(write(content | change(content)))
    (folder / MANIFEST).unlink()
    write_manifest(folder)


# What no parent or organiser is to read, outside a closed section for auditors.
JARGON = re.compile(
    r"Gale|\bdraft\b|\bbinds?\b|baseline|\btiers?\b|[\u0370-\u03ff]|\bphi\b|gamma|market\.\w|\b(policy|objective|margin|estimator)[=:.]\w",
    re.I,
)


def open_text(page):
    """The text of an HTML page, without its scripts, its styles and its sections for auditors."""
    hidden = (
        r"<(script|style)>.*?</\1>|<details[^>]*>\s*<summary[^>]*>For auditors.*?</details>|<[^>]*>"
    )
    return " ".join(html.unescape(re.sub(hidden, " ", page, flags=re.S)).split())
