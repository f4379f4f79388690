import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("tests.support")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture(autouse=True)
def no_command_outlives_its_test():
    from tests.support.commands import SPAWNED

    yield
    while SPAWNED:
        process = SPAWNED.pop()
        process.kill()
        process.wait()
