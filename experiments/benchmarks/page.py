"""The organiser's page with a nation's files: a screen beside a small round's, and a correction."""

import re
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

from flask.testing import FlaskClient

from experiments.benchmarks.harness import Row, race, require_agreement
from experiments.benchmarks.nations import admissions
from fairmatch.rounds.editing.editor import Editor
from fairmatch.rounds.editing.files import with_files
from fairmatch.web.app import create_app
from fairmatch.web.served import Served

_PUPILS = {"large": 160_000, "small": 160}


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as scratch:
        for name, pupils in _PUPILS.items():
            _begin(Path(scratch), name, pupils)
        client = create_app(Served(Path(scratch))).test_client()
        screens = [partial(_files_screen, client, name) for name in _PUPILS]
        require_agreement('id="people">160,000<' in screens[0](), "the number of people")
        screens[1]()  # The first showing reads the files.
        (large, _), (small, _) = race(*screens)
        yield Row("a screen, at 160,000", "admissions", "at 160", large, small, at_most=True)

        meanings = cycle(["scores", "ranks"])
        check = [sys.executable, "-m", "fairmatch", "round", "check", f"{scratch}/large"]
        (ours, _), (theirs, _) = race(
            lambda: _correct(client, next(meanings)),
            partial(subprocess.run, check, check=True, capture_output=True),
            rounds=3,
        )
        stage = "a correction, at 160,000"
        yield Row(stage, "admissions", "`round check`", ours, theirs, at_most=True)


def _begin(scratch: Path, name: str, pupils: int) -> None:
    (files := scratch / f"{name}-files").mkdir()
    admissions(files, pupils)
    tables = [(table, files / f"{table}.csv") for table in ("preferences", "merits", "capacities")]
    editor = Editor(scratch / name)
    editor.change(editor.setup().revision, lambda setup: with_files(setup, tables))


def _files_screen(client: FlaskClient, name: str) -> str:
    return client.get(f"/rounds/{name}/files").text


def _correct(client: FlaskClient, meaning: str) -> None:
    revision = re.findall(r'name="revision" value="(\w+)"', _files_screen(client, "large"))[0]
    form = {"do": "settings", "table": "merits", "values": ascii(meaning), "revision": revision}
    reply = client.post("/rounds/large/files", data=form, follow_redirects=True)
    require_agreement(reply.status_code == 200 and revision not in reply.text, "the correction")
