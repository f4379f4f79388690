"""Installed outside the checkout. The dependencies are borrowed from this environment."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import distributions, version
from pathlib import Path

import pyogrio
import pytest
from packaging.requirements import Requirement

from tests.support.commands import ROOT
from tests.support.layers import save_layer, strips


def call(*command):
    ran = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def wheel(source):
    call(sys.executable, "-m", "build", "--no-isolation", source)  # by way of the sdist
    return next(source.glob("dist/*.whl")).as_uri()


def git_url(source):
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost")
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        call(*git, *step)
    # With an extra, older versions of pip want a host in the URL.
    return f"git+{source.as_uri()}".replace("://", "://localhost", 1)


@pytest.mark.parametrize("package", [wheel, git_url])
@pytest.mark.sweep
def test_init_and_solve(package, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))
    venv.create("env")
    site = next(Path("env").glob("lib/*/site-packages"))
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed")
    call(
        "env/bin/python", "-m", "pip", "install", *options, f"fireharvest[gis] @ {package(source)}"
    )
    shutil.rmtree(source)
    assert str(site) in call("env/bin/python", "-c", "import fireharvest as f; print(f.__file__)")
    call("env/bin/fireharvest", "init")
    assert "Objective: 5,418,295.7" in call("env/bin/fireharvest", "solve")
    call("env/bin/fireharvest", "init", "stand-map", "--out", "mapped")
    assert "12 inventory rows" in call("env/bin/fireharvest", "check", "mapped/scenario.yaml")

    # The extra names every library that a map needs, at versions that hold those used here.
    [installed] = distributions(name="fireharvest", path=[str(site)])
    needs = [need for need in map(Requirement, installed.requires) if need.marker]
    extra = {n.name: n.specifier for n in needs if n.marker.evaluate({"extra": "gis"})}
    assert set(extra) == {"pyogrio", "pyproj", "shapely"}
    assert all(version(name) in bounds for name, bounds in extra.items())
    save_layer("stands.gpkg", strips([10]), {"type": ["spruce"], "age": [130]})
    call("env/bin/fireharvest", "solve", "--set", "inventory=stands.gpkg", "--map", "plan.gpkg")
    assert pyogrio.read_info("plan.gpkg")["features"] == 1
