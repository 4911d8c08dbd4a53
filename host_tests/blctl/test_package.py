"""The product as users install it: from a wheel, from a git URL, and through mip."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import blboard.chips
from rigs import board as wired
from vm.virtual_boards import mpremote, needs_vm, on_board

ROOT = Path(__file__).parents[2]
LIBRARY = sorted(
    path.relative_to(ROOT / "firmware").as_posix()
    for path in (ROOT / "firmware/backlight").rglob("*.py")
)


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def test_package_json_lists_the_whole_library_at_this_version():
    package = json.loads((ROOT / "package.json").read_text())
    assert package["urls"] == [[path, f"firmware/{path}"] for path in LIBRARY]
    assert package["version"] == metadata.version("backlight-controller")


def test_mip_installs_a_library_that_works_alone(plug_in):
    board = plug_in(files={})
    mpremote(board.port, "mip", "install", ROOT / "package.json")
    assert board.files() == {f"lib/{p}": (ROOT / "firmware" / p).read_bytes() for p in LIBRARY}
    code = """
from backlight.chips.pm6600 import PM6600
from backlight.light import Backlight
light = Backlight(PM6600(dim=8, en=10, vin=11, fault=12))
light.brightness(100)
bench.run(100)
answer = bench.light()
"""
    assert on_board(board, code) == pytest.approx(100)


# What a program of the user's gives each driver, besides `en` and `vin` as `rigs` wires them.
ALONE = {
    "generic": "dim=Pin({dim})",
    "pm6600": "dim=Pin({dim}), fault=Pin({fault})",
    "led7706": "dim=Pin({dim}), fault=Pin({fault})",
    "pam2846-hybrid": "dim=Pin({dim}), dimming='hybrid'",
    "pm6602-pwmi": "dim=Pin({dim}), dimming='pwmi', sda=Pin({sda}), scl=Pin({scl})",
}


def chip_package(setup):
    path = ROOT / f"firmware/package-{setup.partition('-')[0]}.json"
    targets, sources = zip(*json.loads(path.read_text())["urls"], strict=True)
    assert targets == sources
    return path, {f"lib/{source}": (path.parent / source).read_bytes() for source in sources}


def lighting(board, setup):
    """A program that makes every call of a driver alone, and leaves it at 25 %."""
    (light,) = board.backlights
    arguments = (ALONE[setup] + ", en=Pin({en}), vin=Pin({vin})").format(**light.pins)
    return f"""
from machine import Pin
from backlight.chips.{light.chip} import {light.chip.upper()} as Driver
chip = Driver({arguments})
chip.duty(50)
if chip.freq():
    chip.freq(500)
assert chip.fault() is None
chip.deinit()
Driver({arguments}).duty(25)
"""


def test_every_chip_has_a_package():
    assert {setup.partition("-")[0] for setup in ALONE} == set(blboard.chips.CHIPS)


@pytest.mark.parametrize("setup", ALONE)
def test_a_chips_package_has_what_it_needs_on_both_ports_and_no_more(make_bench, setup):
    _, files = chip_package(setup)
    imported = set()
    for mcu in ("rp2040", "esp32"):
        bench = make_bench(wired(setup, mcu), boot=False)
        bench.mcu.flash.files.clear()
        bench.mcu.flash.files.update(files)
        exec(lighting(bench.board, setup), bench.globals)
        bench.run(100)
        assert bench.light() == pytest.approx(25, abs=0.4)
        imported |= set(bench.mcu.importer.imported)
    modules = {path[len("lib/") : -len(".py")].removesuffix("/__init__") for path in files}
    assert imported == {module.replace("/", ".") for module in modules}


@pytest.mark.sweep
@pytest.mark.parametrize("mcu", ["rp2040", "esp32"])
@pytest.mark.parametrize("setup", ALONE)
def test_mip_installs_one_driver_that_lights_its_chip(plug_in, setup, mcu):
    path, files = chip_package(setup)
    board = plug_in(wired(setup, mcu), files={})
    mpremote(board.port, "mip", "install", path)
    assert board.files() == files
    code = lighting(wired(setup, mcu), setup) + "bench.run(100)\nanswer = bench.light()"
    assert on_board(board, code) == pytest.approx(25, abs=0.4)


def link_dependencies(distribution, site, linked, extra=""):
    """Give an environment what a distribution declares, and no more, without downloading it."""
    for requirement in map(Requirement, distribution.requires or ()):
        if requirement.marker and not requirement.marker.evaluate({"extra": extra}):
            continue
        found = metadata.distribution(requirement.name)
        assert requirement.specifier.contains(found.version, prereleases=True)
        if found.name not in linked:
            linked.add(found.name)
            for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (site / top).exists():
                    (site / top).symlink_to(found.locate_file(top))
            link_dependencies(found, site, linked)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree's sources, committed to a repository of their own."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    copy = tmp_path_factory.mktemp("repository")
    for name in ("boards", "firmware", "tools"):
        shutil.copytree(ROOT / name, copy / name)
    for name in (".gitignore", "README.md", "pyproject.toml"):
        shutil.copy(ROOT / name, copy)
    git = ("git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    for command in ("init", "add .", "commit --no-gpg-sign --no-verify -m Sources"):
        run(*git, *command.split(), cwd=copy)
    return copy


@needs_vm
@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.sweep
def test_a_new_environment_flashes_and_controls_a_blank_board(
    repository, tmp_path, monkeypatch, source
):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    wheels, home = tmp_path / "wheels", tmp_path / "environment"
    pip = (sys.executable, "-m", "pip", "--quiet")
    have_backend = find_spec("hatchling")  # Otherwise the build fetches it.
    if source == "wheel":  # By way of the source archive, as a release is made.
        options = ["--no-isolation"] if have_backend else []
        run(sys.executable, "-m", "build", *options, "--outdir", wheels, repository)
    else:
        url = f"git+{repository.as_uri()}"
        options = ["--no-index", "--no-build-isolation"] if have_backend else []
        run(*pip, "wheel", *options, "--no-deps", "--wheel-dir", wheels, url)
    venv.create(home)
    python, blctl = home / "bin/python", home / "bin/blctl"
    run(*pip, "--python", python, "install", "--no-index", "--no-deps", *wheels.glob("*.whl"))
    site = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (installed,) = metadata.distributions(path=[os.fspath(site)])
    link_dependencies(installed, site, set(), extra="vm")

    assert run(python, "-c", "import blboard; print(blboard.FIRMWARE_DIR)").startswith(str(site))
    serve = [blctl, "sim", "pico-pm6600", "--serve", "--blank"]
    with subprocess.Popen(serve, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = server.stdout.readline().split()[-1]
            run(blctl, "flash", "pico-pm6600", "--port", port, cwd=tmp_path)
            assert run(blctl, "--port", port, "set", "40%", cwd=tmp_path) == "40"
            assert mpremote(port, "resume", "eval", "bl.brightness()", python=python) == "40.0"
        finally:
            server.terminate()
    assert server.returncode == 0
