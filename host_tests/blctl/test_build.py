"""`blctl build`: the folder, and the one-file UF2."""

import struct
from pathlib import Path

import pytest

from blboard.flash import Flash
from vm.virtual_boards import firmware

# From the UF2 specification, its list of families and the Pico SDK's binary_info headers.
RP2040, ABSOLUTE, RP2350, ESP32 = 0xE48BFF56, 0xE48BFF57, 0xE48BFF59, 0x1C5F21B0
XIP = 0x1000_0000
PICO, PICO_W, PICO_2 = (0xA0000, 0x160000), (0x12C000, 0xD4000), (0x100000, 0x300000)


def block(address, data, number, count, family):
    head = (0x0A324655, 0x9E5D5157, 0x2000, address, len(data), number, count, family)
    return struct.pack("<8I476sI", *head, data, 0x0AB16F30)


def blocks(uf2):
    """(address, data, number, count, family) of each block."""
    return [(f[3], f[8][: f[4]], *f[5:8]) for f in struct.iter_unpack("<8I476sI", uf2)]


def image(family=RP2040, filesystem=PICO, version=b"v1.28.0", name=b"MicroPython", text=b""):
    """A UF2 whose program is 21 pages with a MicroPython's binary info, and nothing else."""
    program = bytearray(21 * 256)
    offset, size = filesystem
    struct.pack_into("<5I", program, 0x1D4, 0x7188EBF2, XIP + 0x400, XIP + 0x408, 0, 0xE71AA390)
    struct.pack_into("<2I", program, 0x400, XIP + 0x500, XIP + 0x520)
    struct.pack_into("<H2s2I", program, 0x500, 6, b"RP", 0x11A9BC3A, XIP + 0x600)
    struct.pack_into("<H2s3I", program, 0x520, 7, b"MP", XIP + 0x640, XIP + offset, size)
    struct.pack_into("64s64s64s", program, 0x600, version, name, text)
    return b"".join(
        block(XIP + n * 256, program[n * 256 :][:256], n, 21, family) for n in range(21)
    )


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def join(blctl):
    def run(uf2, board="pico-pm6600", *args):
        Path("in.uf2").write_bytes(uf2)
        return blctl("build", board, "--uf2", "out.uf2", "--micropython", "in.uf2", *args)

    return run


def test_the_tree_is_written_and_rewritten_beside_the_users_files(blctl):
    out = Path("new folder/out")
    assert blctl("build", "pico-pam2846", "--out", out).status == 0
    (out / "main.py").write_bytes(b"mine")
    assert blctl("build", "pico-pm6600", "--out", out).status == 0
    assert contents(out) == firmware(main_py=b"mine")


@pytest.mark.parametrize("name", ["boot.py", "board.json", "lib"])
def test_a_users_file_in_the_way_stops_the_build_with_nothing_written(blctl, name):
    Path(name).write_bytes(b"mine")
    assert name in blctl("build", "pico-pm6600", "--out", ".").failure(2)
    assert [(path.name, path.read_bytes()) for path in Path().iterdir()] == [(name, b"mine")]


@pytest.mark.parametrize(
    "args",
    [
        ("no-such-board", "--out", "out"),
        ("pico-pm6600",),
        ("pico-pm6600", "--out", "out", "--uf2", "out.uf2"),
        ("pico-pm6600", "--out", "out", "--uf2", "out.uf2", "--micropython", "missing.uf2"),
    ],
)
def test_bad_usage_writes_nothing(blctl, args):
    blctl("build", *args).failure(2)
    assert list(Path().iterdir()) == []


def test_the_image_itself_is_never_overwritten(blctl):
    Path("a.uf2").write_bytes(image())
    blctl("build", "pico-pm6600", "--uf2", "a.uf2", "--micropython", "./a.uf2").failure(2)
    assert contents(Path()) == {"a.uf2": image()}


@pytest.mark.parametrize(
    ("board", "family", "filesystem"),
    [
        ("pico-pm6600", RP2040, PICO),
        ("pico-pm6600", RP2040, PICO_W),
        ("pico2-pm6600", RP2350, PICO_2),
    ],
)
def test_the_files_land_where_the_image_says_even_on_a_used_board(join, board, family, filesystem):
    original = image(family, filesystem)
    assert join(original, board).status == 0
    joined = blocks(Path("out.uf2").read_bytes())
    assert [b[:2] for b in joined[:21]] == [b[:2] for b in blocks(original)]
    assert [b[2:] for b in joined] == [(n, len(joined), family) for n in range(len(joined))]
    # The RP2040's boot ROM takes each 16 blocks for one sector.
    assert all(address % 4096 == number % 16 * 256 for address, _, number, _, _ in joined)

    # Every sector of this board holds a valid folder with a higher revision count than ours.
    offset, size = filesystem
    worn = Flash.holding({f"old{n}": b"" for n in range(60)}).read(0, 0, 4096)
    flash = bytearray(offset) + worn * (size // 4096)
    for address, data, *_ in joined:
        flash[address - XIP : address - XIP + 256] = data
    assert Flash(flash[offset:]).files() == firmware(board)


def test_the_rp2350s_leading_block_is_kept_as_it_is(join):
    leading = block(XIP + 0xFFFF00, b"\xef" * 256, 0, 2, ABSOLUTE)
    assert join(leading + image(RP2350, PICO_2), "pico2-pm6600").status == 0
    assert Path("out.uf2").read_bytes()[:512] == leading


REFUSALS = {
    "is not a UF2 file": b"<html>Not found</html>",
    "has 20 of its 21 blocks": image()[:-100],
    "is damaged": image()[:1024] + bytes(512),
    "is not one image for an RP2040 or RP2350": image(ESP32),
    "is for an rp2350, but the board file is for an rp2040": image(RP2350),
    "not a page of flash": block(0x2000_0000, bytes(256), 0, 1, RP2040),
    "does not say where": image(name=b"CircuitPython"),
    "v1.24.0; use 1.24.1 or later": image(version=b"v1.24.0"),
    "too small": image(filesystem=(0xA0000, 0x4000)),
    "not in flash": image(filesystem=(0xA0000, 0xFFFF_F000)),
    "FAT in place of littlefs": image(text=b"Mass Storage"),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_an_image_that_cannot_take_the_files_is_refused(join, words):
    assert words in join(REFUSALS[words], "pico-pm6600", "--out", "out").failure(2)
    assert list(Path().iterdir()) == [Path("in.uf2")]


def test_a_joined_image_and_an_esp32_board_are_refused(join):
    join(image())
    assert "already holds a filesystem" in join(Path("out.uf2").read_bytes()).failure(2)
    assert "takes no UF2" in join(image(), "esp32-led7706").failure(2)


def test_the_one_file_boots_to_bl_on_the_emulated_rp2040(join, uf2):
    from blsim.emulator import EmulatedBench

    assert join(Path(uf2).read_bytes()).status == 0
    bench = EmulatedBench("pico-pm6600", uf2=Path("out.uf2"), files={})
    bench.exec("bl.brightness(100)")
    bench.run(20)
    assert bench.eval("bl.status()['state']") == "on"
    assert bench.light() == pytest.approx(100)
    assert bench.violations == []
