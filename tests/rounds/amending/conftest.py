import shutil
from contextlib import chdir
from pathlib import Path

import pytest

from fairmatch import Round
from tests.rounds.amending.small_rounds import FORM, MARKS, drawn


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def spring_to_copy(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("spring")):
        Path("form.csv").write_text(FORM)
        drawn({"preferences": "form.csv", "merits": MARKS})
    return folder


@pytest.fixture
def spring(spring_to_copy, tmp_path):
    """Ada has Art, Ben Bees and Cyd Clay. Dot and Eli have nothing."""
    shutil.copytree(spring_to_copy, tmp_path, dirs_exist_ok=True)
    return Round("spring")
