"""What only the real VM can show: the heap, its own strings, and the virtual board's sockets."""

import json
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import blboard
from blsim.broker import Broker
from blsim.clock import Clock
from mqtt.homes import BAD_COMMANDS, GOOD_COMMANDS, SECRETS, networked
from rigs import LONG, board
from vm.virtual_boards import PATIENCE_S, firmware, needs_vm, on_board

# With the VM's own module swapped for a spy, no socket call can be made, whatever the guard does.
SPY = """
import socket, usocket
real, calls = socket._native, []
class Spy:
    AF_INET, sockaddr = real.AF_INET, staticmethod(real.sockaddr)
    def socket(self):
        return self
    def __getattr__(self, name):
        return lambda *args: calls.append(name) or [('an address',)]
socket._native = Spy()
assert usocket is socket
def attempt(action, *args):
    calls.clear()
    try:
        action(*args)
    except OSError as error:
        assert '--network' in str(error)
    return bool(calls)
each = socket.socket()
packed = bytearray(real.getaddrinfo('127.0.0.1', 9)[0][-1])
packed[4:8] = bytes((192, 0, 2, 1))
addresses = [(host, 9) for host in ('192.0.2.1', 'broker.invalid', '127.0.0.1.invalid',
                                    '127.0.0.256', '0127.0.0.1', '2001:db8::1')]
answer = [attempt(socket.getaddrinfo, *address) for address in addresses]
for address in addresses + [packed]:
    answer += [attempt(each.connect, address), attempt(each.bind, address)]
    answer.append(attempt(each.sendto, b'x', address))
"""
ECHO = """
import asyncio
async def echo(reader, writer):
    writer.write(await reader.readline())
    await writer.drain()
async def main():
    server = await asyncio.start_server(echo, '127.0.0.1', %d)
    reader, writer = await asyncio.open_connection('localhost', %d)
    writer.write(b'hello\\n')
    await writer.drain()
    return (await reader.readline()).decode()
answer = asyncio.run(main())
"""


@needs_vm
@pytest.mark.sweep
def test_a_week_of_a_failing_network_leaves_the_heap_level_and_rest_allocates_nothing():
    script = Path(__file__).with_name("week.py")
    command = [sys.executable, "-m", "micropython_unix", script, blboard.FIRMWARE_DIR]
    result = subprocess.run([*command, "1" if LONG else "8"], capture_output=True, timeout=300)
    assert result.stdout.startswith(b"["), result
    hours, connections, wrong, heap_bytes = json.loads(result.stdout)
    assert (hours, wrong) == (7 * 24, 0)
    assert connections > 1000
    assert max(heap_bytes) - heap_bytes[0] <= 256


def test_commands_are_read_as_on_the_mock(plug_in):
    code = f"""
from backlight.controls.mqtt.commands import parse
answer = [parse(payload) for payload in {[*GOOD_COMMANDS]}]
for payload, cause in {[*BAD_COMMANDS.items()]}:
    try:
        answer.append(parse(payload))
    except ValueError as error:
        assert cause in str(error), payload
"""
    meant = [list(each) for each in GOOD_COMMANDS.values()]
    assert on_board(plug_in("picow-home-assistant"), code) == meant


@pytest.mark.parametrize("network", [False, True])
def test_only_network_lets_a_call_past_the_loopback_guard(plug_in, network):
    assert on_board(plug_in(network=network), SPY) == [network] * 27


def test_a_users_server_and_client_work_on_the_loopback_address(plug_in):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    assert on_board(plug_in(), ECHO % (port, port)) == "hello\n"


@pytest.mark.sweep
def test_names_and_secrets_reach_the_broker_as_they_were_written(plug_in):
    """The bench's broker serves a real socket here."""
    name, secrets = 'Küche/"💡"\\', replace(SECRETS, mqtt_password='🔑"\\\xa0')
    with socket.create_server(("127.0.0.1", 0)) as server:
        base = board()
        base = replace(base, backlights=(replace(base.backlights[0], name=name),))
        named = networked(base, "localhost", port=server.getsockname()[1])
        plug_in(named, files=firmware(named) | secrets.files())
        broker = Broker(Clock())
        broker.login = secrets.mqtt_user, secrets.mqtt_password
        server.settimeout(PATIENCE_S)
        with server.accept()[0] as link:
            link.settimeout(PATIENCE_S)
            session = broker.accept()
            while b"online" not in broker.retained.values():
                assert not session.is_ended
                session.take(link.recv(4096))
                link.sendall(session.to_client)
                session.to_client.clear()
    (config,) = (data for topic, data in broker.retained.items() if "/light/" in topic)
    assert json.loads(config)["name"] == name
    assert "/Kche-" in json.loads(config)["state_topic"]
