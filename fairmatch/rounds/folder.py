"""A round's folder. Each step adds one subfolder by a rename, so none is ever half done."""

import json
import secrets
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from hashlib import sha256
from itertools import pairwise
from pathlib import Path

from fairmatch.errors import StoreError, WriteError
from fairmatch.store.atomic import LITTER, discard, require_not_read_only, write_whole, writing
from fairmatch.store.manifest import MANIFEST, Manifest, json_bytes

CONFIG = "round.yaml"
TITLE = "title.txt"
"""The round's name as it was typed, which a folder's name may not be able to hold."""
RECORD = "step.json"
TAKEN = "steps.json"
"""A copy of each step's record, which outlasts its folder."""
SEEDS = "seeds.json"
WEIGHTS = "weights.json"
"""What anyone needs to repeat the draw. It names nobody."""
ORDER = "waiting.bin"
"""The order of the waiting lists. It outlasts the results, as the amendments rest on it."""
AMENDMENTS = "amendments.jsonl"
CURRENT = "current"
"""The folder of the places as they stand after the amendments."""
SENT = "letters-sent.json"
"""The digest of the last amendment whose letters were sent."""
READ = ".read"
"""The cache of the market as read, until it is sealed."""
STEPS = {"seal": "sealed", "solve": "run", "draw": "results"}


@dataclass(frozen=True)
class Step:
    """What a solve or a draw records of itself."""

    follows: str
    """The digest that the step before it published."""
    seed: str
    public: bool

    def to_bytes(self) -> bytes:
        return json_bytes(vars(self))


def steps_bytes(steps: dict[str, Step]) -> bytes:
    return json_bytes({name: vars(step) for name, step in steps.items()})


def sampling_seed(seal_digest: str, text: str) -> int:
    """The sampling's seed, from the seal and the first public seed."""
    return derived_seed("fairmatch-solve-1", seal_digest, text)


def derived_seed(purpose: str, digest: str, text: str) -> int:
    """A seed for NumPy, from a published digest and a public seed. This rule may never change."""
    hashed = sha256(f"{purpose}\n{digest}\n{text}".encode())
    return int.from_bytes(hashed.digest()[:16], "big")


def is_round(folder: Path) -> bool:
    return (folder / CONFIG).is_file() or (folder / STEPS["seal"] / MANIFEST).is_file()


def title_of(folder: Path) -> str:
    path = folder / TITLE
    typed = path.read_text("utf-8-sig", errors="replace").strip() if path.is_file() else ""
    return typed or folder.resolve().name


def stamps_of(paths: Iterable[Path]) -> str:
    """The size and the times of those that are files. They change when one is saved."""
    found = ((path.name, path.stat()) for path in paths if path.is_file())
    return repr([(name, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for name, each in found])


@dataclass(frozen=True)
class RoundFolder:
    folder: Path

    def __post_init__(self) -> None:
        if not is_round(self.folder):
            raise StoreError(
                "{folder} is not a round: it has no {config}", folder=self.folder, config=CONFIG
            )

    def path(self, step: str) -> Path:
        return self.folder / STEPS[step]

    def is_done(self, step: str) -> bool:
        return self.path(step).exists()

    def was_taken(self, step: str) -> bool:
        """Whether the step is done, or was once and has lost its folder since."""
        return self.is_done(step) or step in self.steps_taken

    @property
    def is_drawn(self) -> bool:
        return self.was_taken("draw")

    def step(self, name: str) -> Step:
        """What a step recorded: in its folder, or, if that is lost or damaged, outside it."""
        outside = self.steps_taken.get(name)
        try:
            inside = self.step_in_folder(name)
        except StoreError:
            if outside is None:
                raise
            return outside
        self.require_same_record(name, inside)
        return inside

    def step_in_folder(self, name: str) -> Step:
        self.require_done(name)
        path = Manifest.read(self.path(name)).checked(RECORD)
        with _blaming(path):
            return Step(**json.loads(path.read_bytes()))

    @property
    def steps_taken(self) -> dict[str, Step]:
        """The records that outlast the steps' folders. Earlier releases kept none."""
        if not (path := self.folder / TAKEN).exists():
            return {}
        with _blaming(path):
            return {name: Step(**own) for name, own in dict(json.loads(path.read_bytes())).items()}

    def record(self, name: str, step: Step) -> None:
        """Notes a step outside its folder, so that deleting that folder gives no second try."""
        write_whole(self.folder / TAKEN, steps_bytes(self.steps_taken | {name: step}))

    def require_same_record(self, name: str, step: Step) -> None:
        if self.steps_taken.get(name, step) != step:
            raise StoreError(
                "{path} does not agree with {step}",
                path=self.folder / TAKEN,
                step=self.path(name) / RECORD,
            )

    def require_done(self, step: str) -> None:
        if not self.is_done(step):
            raise StoreError("{folder} has had no {step} yet", folder=self.folder, step=step)

    def require_in_order(self) -> None:
        """A later step without the one before shows that a folder was removed."""
        for before, step in pairwise(STEPS):
            if self.is_done(step) and not self.is_done(before):
                raise StoreError(
                    "{path} is missing, though the {step} is done",
                    path=self.path(before),
                    step=step,
                )

    @property
    def next_step(self) -> str | None:
        step = next((step for step in STEPS if not self.is_done(step)), None)
        return None if step == "draw" and self.is_drawn else step

    @property
    def is_amended(self) -> bool:
        return (self.folder / AMENDMENTS).exists()

    @property
    def has_amendments_or_their_files(self) -> bool:
        return self.is_amended or (self.folder / CURRENT).exists()

    @property
    def stamps_of_draw(self) -> str:
        """A digest of the size and the times of each file that the steps wrote."""
        return self._stamps([CONFIG, TAKEN, WEIGHTS, SEEDS, ORDER], STEPS.values())

    @property
    def stamps(self) -> str:
        """The same of each file that `verify` reads."""
        return self.stamps_of_draw + self._stamps([AMENDMENTS, SENT], [CURRENT])

    def _stamps(self, files: Iterable[str], folders: Iterable[str]) -> str:
        paths = [self.folder / name for name in files]
        # A spreadsheet's lock and a file manager's litter are no change.
        inside = (path for name in folders for path in sorted((self.folder / name).glob("[!.~]*")))
        paths += (path for path in inside if path.name not in LITTER)
        return sha256(stamps_of(paths).encode()).hexdigest()

    @contextmanager
    def locked(self, timeout: float = -1) -> Iterator[None]:
        """Holds the round for one step. A second caller waits, and then finds the step done.

        With a `timeout`, in seconds, a longer wait raises `TimeoutError`.
        """
        from filelock import FileLock

        with ExitStack() as held:
            try:
                require_not_read_only(self.folder)  # On Windows, `FileLock` would wait for ever.
                with writing(lock := self.folder / ".lock"):
                    held.enter_context(FileLock(lock, timeout))
            except WriteError:
                if self.next_step:  # A round that is drawn is only read, and so needs no lock.
                    raise
            else:
                for name in (*STEPS.values(), AMENDMENTS):
                    discard(*self.folder.glob(f".{name}.partial-*"))
                discard(*self.folder.glob(f"{CURRENT}/.*.partial-*"))
            self.require_in_order()
            yield

    @property
    def private_seeds(self) -> dict[str, str]:
        """By step, the seeds that `run` took from the operating system."""
        path = self.folder / SEEDS
        with _blaming(path):
            return dict(json.loads(path.read_bytes())) if path.exists() else {}

    def private_seed(self, step: str) -> str:
        """A new or recorded secret seed. It is saved before use, so a kill gives no second try."""
        if step not in (seeds := self.private_seeds):
            seeds[step] = secrets.token_hex(16)
            write_whole(self.folder / SEEDS, json_bytes(seeds))
        return seeds[step]


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError) as error:
        raise StoreError("{path} is wrong: {error}", path=path, error=error) from error
