"""A board with [mqtt] on the bench, and the house around it."""

import json
from dataclasses import replace
from itertools import pairwise

import blboard
from rigs import board

SECRETS = blboard.Secrets("Hüsli 🏠", 'wi"fi\\key', "panel-user", "broker-key")
JOINED_MS = 8500  # After a wait of 2 s, the mock's radio takes 1.5 s to start, and 3 s to join.
BAD_COMMANDS = [
    *(
        b"",
        b"ON",
        b"{}",
        b"[]",
        b"null",
        b"\xff\xfe",
        b"{" * 500,
        b'{"state":"ON"',
        b'{"state" "ON"}',
    ),
    *(b'{"state":"on"}', b'{"state":true}', b'{"brightness":9}', b'{"state":"ON",}'),
    *(b'{"state":"ON","flash":2}', b'{"state":"ON","brightnes":2}', b'{"state":"ON"} x'),
    b'{"state":"OFF","state":"ON"}',
    *(
        b'{"state":"ON","brightness":%b}' % value
        for value in (b"256", b"-1", b"1.5", b"true", b'"9"', b"null", b"NaN", b"9" * 400, b"")
    ),
    *(
        b'{"state":"ON","transition":%b}' % value
        for value in (b"-1", b"86401", b"1e999", b"Infinity", b"nan", b"[1]", b"1.", b"1.2.3")
    ),
]


def networked(base=None, broker="10.0.0.2", **mqtt):
    return replace(base or board(), mqtt=blboard.Mqtt(broker, **mqtt))


class Home:
    def __init__(self, bench, secrets):
        self.bench, self.network = bench, bench.mcu.network
        self.broker = self.network.broker
        self.network.wifi_login = SECRETS.wifi_ssid, SECRETS.wifi_password
        self.broker.login = SECRETS.mqtt_user, SECRETS.mqtt_password
        self.base = "backlight/" + bench.import_module("machine").unique_id().hex()
        bench.mcu.flash.files.update(secrets.files())

    def start(self, ms=JOINED_MS):
        self.bench.boot()
        self.bench.run(ms)
        return self

    @property
    def bl(self):
        return self.bench.bl

    def status(self):
        return self.bl.status()["mqtt"]

    def command(self, ms=600, **fields):
        self.broker.publish(f"{self.base}/main/set", json.dumps(fields))
        self.bench.run(ms)

    def told(self, topic):
        return self.broker.retained[f"{self.base}/{topic}"].decode()

    def state(self):
        return json.loads(self.told("main/state"))

    def configs(self):
        retained = self.broker.retained.items()
        return {topic: json.loads(data) for topic, data in retained if topic.endswith("/config")}

    def longest_stall_ms(self, ms):
        """The longest that a user's 10 ms timer waits, while `ms` pass."""
        clock, machine = self.bench.clock, self.bench.import_module("machine")
        times_ns = [clock.now_ns]
        timer = machine.Timer(-1 if self.bench.mcu.is_rp2 else 0)
        timer.init(period=10, callback=lambda _: times_ns.append(clock.now_ns))
        self.bench.run(ms)
        timer.deinit()
        times_ns.append(clock.now_ns)
        return max(b - a for a, b in pairwise(times_ns)) / 1e6
