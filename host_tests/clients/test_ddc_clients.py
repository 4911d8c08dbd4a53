"""The real ddcutil and monitorcontrol, unmodified, against the firmware on the mock.

ddc_bus.c gives them a made-up bus, on which the test plays the video board at 0x50.
"""

import os
import select
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from rigs import light_at

EDID_ADDRESS, DDC_ADDRESS = 0x50, 0x37
PATIENCE_S = 60  # Only a failing test waits this long.
FLOOR_PERCENT = 5  # The board file's min_duty.
MONITORCONTROL = """
from monitorcontrol import get_monitors
(monitor,) = get_monitors()
with monitor:
    print({})
"""


def made_up_edid():
    """The least that is an EDID 1.4: its header, a maker, a name, a serial number and its sum."""
    edid = bytearray(128)
    edid[:10] = bytes.fromhex("00 ff ff ff ff ff ff 00 09 94")
    edid[18:21] = 1, 4, 0x80
    edid[72:90] = b"\0\0\0\xfc\0" + b"Bench panel\n".ljust(13)
    edid[90:108] = b"\0\0\0\xff\0" + b"1\n".ljust(13)
    edid[127] = -sum(edid) % 256
    return bytes(edid)


def make_up_sysfs(root):
    """Bus 42 as udev lists it: an adapter, and its character device."""
    adapter = root / "sys/devices/i2c-42"
    for device, subsystem, listing in (
        (adapter, "bus/i2c", "bus/i2c/devices"),
        (adapter / "i2c-dev/i2c-42", "class/i2c-dev", "class/i2c-dev"),
    ):
        device.mkdir(parents=True)
        (device / "name").write_text("Bench DDC\n")
        (device / "uevent").touch()
        (root / "sys" / listing).mkdir(parents=True)
        for link, target in (
            (root / "sys" / listing / "i2c-42", device),
            (device / "subsystem", root / "sys" / subsystem),
        ):
            link.symlink_to(os.path.relpath(target, link.parent))


class Pc:
    """Runs a client, and serves its bus from the bench until it exits."""

    def __init__(self, bench, library, listener, folder):
        self.bench, self.listener = bench, listener
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": folder,
            "DDC_BUS_ROOT": folder,
            "SYSTEMD_DEVICE_VERIFY_SYSFS": "0",  # The made-up /sys is a plain folder.
            "LD_PRELOAD": str(library),
        }

    def ddcutil(self, *words, status=0):
        return self.run(["ddcutil", "--disable-usb", *words], status)

    def monitorcontrol(self, expression, status=0):
        return self.run([sys.executable, "-c", MONITORCONTROL.format(expression)], status)

    def run(self, command, status=0):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "bufsize": 0}
        with subprocess.Popen(command, env=self.environment, **options) as client:
            try:
                printed = self._serve(client.stdout).decode().strip()
                assert client.wait(PATIENCE_S) == status, printed
            finally:
                client.kill()
        self.bench.run(200)
        assert self.bench.ddc.is_free
        return printed

    def _serve(self, output):
        printed, links = b"", []
        while True:
            ready, _, _ = select.select([*links, self.listener, output], [], [], PATIENCE_S)
            assert ready, f"the client went silent after {printed!r}"
            if ready[0] is self.listener:
                links.append(self.listener.accept()[0])
            elif ready[0] is output:
                if not (more := output.read(4096)):
                    return printed
                printed += more
            elif packet := ready[0].recv(4096):
                ready[0].send(self._transfer(packet[0], packet[1], packet[2:]))
            else:
                links.remove(ready[0])
                ready[0].close()

    def _transfer(self, address, is_read, data):
        """Only the transactions take time on the bench, so no soft callback runs between them."""
        if address == EDID_ADDRESS:
            return b"\1" + (made_up_edid() * 4)[: len(data) * is_read]
        if address != DDC_ADDRESS:
            return b"\0"
        if is_read:
            reply = self.bench.ddc.read(len(data))
            return bytes([len(reply) == len(data)]) + reply
        return bytes([self.bench.ddc.write(data)])


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path, source = tmp_path_factory.mktemp("ddc") / "bus.so", Path(__file__).with_name("ddc_bus.c")
    subprocess.run(["gcc", "-Wall", "-shared", "-fPIC", "-o", path, source, "-ldl"], check=True)
    return path


@pytest.fixture
def pc(make_bench, library):
    # A socket's path must be shorter than tmp_path may be.
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener,
    ):
        make_up_sysfs(Path(folder))
        Path(folder, "dev").mkdir()
        listener.bind(f"{folder}/dev/i2c-42")
        listener.listen()
        yield Pc(make_bench("pico-monitor"), library, listener, folder)


def test_ddcutil_detects_the_display(pc):
    printed = pc.ddcutil("detect")
    assert printed.startswith("Display 1")
    assert "/dev/i2c-42" in printed
    assert "VCP version: 2.2" in " ".join(printed.split())


def test_ddcutil_finds_no_ddc_once_the_firmware_lets_go(pc):
    pc.bench.bl.deinit()
    assert "DDC communication failed" in pc.ddcutil("detect")


def test_ddcutil_reads_the_capabilities(pc):
    printed = pc.ddcutil("capabilities")
    for line in ("MCCS version: 2.2", "Feature: 10 (Brightness)", "Feature: D6 (Power mode)"):
        assert line in printed
    assert "error" not in printed.lower()


def test_ddcutil_gets_and_sets_the_brightness(pc):
    pc.bench.bl.brightness(35)
    pc.bench.run(200)
    assert pc.ddcutil("getvcp", "10", "--brief") == "VCP 10 C 35 100"
    assert pc.ddcutil("setvcp", "10", "70", "--verify") == ""
    assert pc.bench.light() == pytest.approx(light_at(70, FLOOR_PERCENT), rel=0.01)
    pc.ddcutil("setvcp", "10", "-", "70")
    assert pc.bench.light() == pytest.approx(FLOOR_PERCENT, rel=0.05)


def test_ddcutil_switches_the_power(pc):
    pc.ddcutil("setvcp", "d6", "4", "--verify")
    assert pc.bench.light() == 0
    assert pc.ddcutil("getvcp", "d6", "--brief") == "VCP D6 SNC x04"
    pc.ddcutil("setvcp", "d6", "1", "--verify")
    assert pc.bench.light() == pytest.approx(light_at(50, FLOOR_PERCENT), rel=0.01)


def test_ddcutil_is_told_that_contrast_is_unsupported(pc):
    assert "Unsupported feature code" in pc.ddcutil("getvcp", "12", status=1)


def test_monitorcontrol_reads_the_capabilities(pc):
    keys = "[monitor.get_vcp_capabilities()[key] for key in ('type', 'mccs_ver')]"
    assert pc.monitorcontrol(keys) == "['lcd', '2.2']"
    assert pc.monitorcontrol("list(monitor.get_vcp_capabilities()['vcp'])") == "[16, 214, 223]"


def test_monitorcontrol_gets_and_sets_the_brightness(pc):
    calls = "monitor.get_luminance(), monitor.set_luminance(70), monitor.get_luminance()"
    assert pc.monitorcontrol(calls) == "50 None 70"
    assert pc.bench.light() == pytest.approx(light_at(70, FLOOR_PERCENT), rel=0.01)


def test_monitorcontrol_switches_the_power(pc):
    pc.monitorcontrol("monitor.set_power_mode('standby')")
    assert pc.bench.light() == 0
    assert pc.monitorcontrol("monitor.get_power_mode().name") == "standby"
    pc.monitorcontrol("monitor.set_power_mode('on')")
    assert pc.bench.light() == pytest.approx(light_at(50, FLOOR_PERCENT), rel=0.01)


def test_monitorcontrol_is_told_that_contrast_is_unsupported(pc):
    assert "Unsupported VCP code" in pc.monitorcontrol("monitor.get_contrast()", status=1)


def test_monitorcontrols_command_finds_the_display_by_itself(pc):
    command = Path(sys.executable).with_name("monitorcontrol")
    pc.run([command, "--set-luminance", "12"])
    assert pc.run([command, "--get-luminance"]) == "12"
    assert pc.bench.light() == pytest.approx(light_at(12, FLOOR_PERCENT), rel=0.01)
