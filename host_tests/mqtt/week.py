"""Runs on the MicroPython VM: the MQTT control through a week of a failing network.

The virtual board keeps pace with real time, and its bridge allocates. So the clock, the network
and the light are stand-ins here, which allocate nothing at rest.
Arguments: the firmware's folder, and how many of the task's periods pass between two of its runs.
"""

import errno
import gc
import io
import json
import random
import sys

import micropython

HOUR_MS = 3_600_000
TROUBLES = ("no wifi", "no name", "closed", "silent", "password", "noise", "flood")
COMMAND_TOPIC = b"backlight/01/main/set"


class World:
    now_ms, stride = 0, int(sys.argv[2])
    trouble, is_starved = None, False
    socket = None
    open_sockets = connections = 0


class time:
    localtime = sleep_ms = sleep_us = ticks_us = None
    ticks_ms = staticmethod(lambda: World.now_ms)
    ticks_add = staticmethod(lambda ticks, delta: (ticks + delta) % (1 << 30))
    ticks_diff = staticmethod(lambda a, b: (a - b + (1 << 29)) % (1 << 30) - (1 << 29))


class Anything:
    """The station, and whatever else needs only to be there."""

    STA_IF = STAT_WRONG_PASSWORD = STAT_NO_AP_FOUND = AF_INET = 0

    def __init__(self, **members):
        for name, value in members.items():
            setattr(self, name, value)

    def __enter__(self):
        pass

    def __exit__(self, *_):
        pass


class Socket:
    def __init__(self):
        self.inbox, self.pongs, self.pong_at = b"", 0, 0
        World.socket, World.open_sockets = self, World.open_sockets + 1

    def setblocking(self, blocks):
        pass

    def connect(self, address):
        raise OSError(errno.EINPROGRESS)

    def close(self):
        World.open_sockets -= 1

    def write(self, data):
        if World.trouble in ("closed", "no name"):
            raise OSError(errno.ECONNRESET)
        if data[0] == 0x10:
            World.connections += 1
            self.inbox = b"\x20\x02\x00" + (b"\x05" if World.trouble == "password" else b"\x00")
        elif data[-2] == 0xC0:
            self.pongs += 1
        return len(data)

    def readinto(self, buffer, size):
        if World.trouble == "silent":
            return None
        if self.pong_at or (self.pongs and not self.inbox):
            buffer[0] = 0 if self.pong_at else 0xD0
            self.pongs, self.pong_at = self.pongs - self.pong_at, 1 - self.pong_at
            return 1
        if not self.inbox:
            return None
        count = min(size, len(self.inbox))
        was_locked = World.is_starved  # A real socket allocates nothing here.
        if was_locked:
            micropython.heap_unlock()
        buffer[:count], self.inbox = self.inbox[:count], self.inbox[count:]
        if was_locked:
            micropython.heap_lock()
        return count

    def deliver(self, payload):
        body = bytes((0, len(COMMAND_TOPIC))) + COMMAND_TOPIC + payload
        self.inbox += bytes((0x30, len(body))) + body


class Light:
    name, level, note, is_released = "main", 0, None, False

    def __init__(self):
        self.details, self.listeners = {}, []
        self.add_listener = self.listeners.append

    def request(self, level, on, ms):
        self.level = level
        for listener in self.listeners:
            listener(self)

    def preset(self):
        return self.level

    def is_dark(self):
        return not self.level

    def limits(self):
        return {}

    def auto(self):
        return True

    def max_brightness(self):
        return 100

    def state(self):
        return "on"

    def is_fading(self):
        return False


def look_up(host, port, family):
    if World.trouble == "no name":
        raise OSError(-2)
    return [(0, 0, 0, "", ("10.0.0.2", port))]


def start(folder):
    """Returns the light, and the control's task."""
    station = Anything(
        active=lambda *_: True,
        status=lambda: 1,
        connect=lambda *_: None,
        disconnect=lambda: None,
        isconnected=lambda: World.trouble != "no wifi",
    )
    sys.path.insert(0, folder)
    sys.modules["backlight.ports"] = Anything(
        port=None, load=lambda part: Anything(Pause=lambda timeout_ms: Anything())
    )
    sys.modules.update(
        time=time,
        machine=Anything(unique_id=lambda: b"\x01", Pin=None, mem32=None),
        network=Anything(WLAN=lambda interface: station),
        socket=Anything(socket=Socket, getaddrinfo=look_up),
    )
    from backlight.controls import mqtt

    mqtt.open = lambda path: io.StringIO('{"wifi_ssid": "home"}')
    light, works = Light(), []
    board = {"name": "x", "mcu": "esp32", "backlights": [{"ambient": {}, "heat": {}}]}
    board["mqtt"] = {"broker": "broker.invalid", "port": 1883, "discovery_prefix": "ha"}
    task = Anything(wake=lambda ms: None)
    mqtt.start_mqtt(board, [light], Anything(add=lambda work, _: works.append(work) or task))
    return light, works[0]


def run(work, ms):
    while ms > 0:
        period_ms = work() * World.stride
        World.now_ms, ms = World.now_ms + period_ms, ms - period_ms


def turn_without_memory(work):
    """The command that has come must not be lost."""
    World.is_starved = True
    micropython.heap_lock()
    try:  # noqa: SIM105
        work()
    except MemoryError:
        pass
    micropython.heap_unlock()
    World.is_starved = False


def bad_hour(work, trouble):
    World.trouble = trouble
    for _ in range(60):
        if trouble == "noise":
            World.socket.inbox += bytes(random.getrandbits(8) for _ in range(50))
        elif trouble == "flood":
            for _ in range(20):
                World.socket.deliver(b'{"state":"ON","x%d":1}' % random.getrandbits(24))
        run(work, HOUR_MS // 60)
    World.trouble = None


def main(folder):
    random.seed(14)
    light, work = start(folder)
    heap_bytes, wrong = [0] * 7, 0
    for day in range(7):
        for hour in range(0, 24, 3):
            bad_hour(work, TROUBLES[hour // 3 % len(TROUBLES)])
            bad_hour(work, random.choice(TROUBLES))
            run(work, HOUR_MS // 2)
            brightness = random.randint(1, 255)
            World.socket.deliver(b'{"state":"ON","brightness":%d}' % brightness)
            light.details.update(lux=brightness * 1.5, celsius=brightness / 4)
            turn_without_memory(work)
            run(work, 5000)
            micropython.heap_lock()
            run(work, HOUR_MS // 2 - 5000)
            micropython.heap_unlock()
            is_right = round(light.level * 2.55) == brightness and World.open_sockets == 1
            wrong += not (is_right and light.details["mqtt"] == "connected")
        gc.collect()
        heap_bytes[day] = gc.mem_alloc()
    print(json.dumps([World.now_ms // HOUR_MS, World.connections, wrong, heap_bytes]))


main(sys.argv[1])
