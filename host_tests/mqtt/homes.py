"""A board with [mqtt] on the bench, and the house around it."""

import json
from dataclasses import replace
from itertools import pairwise

import blboard
from rigs import board

SECRETS = blboard.Secrets("Hüsli 🏠", 'wi"fi\\key', "panel-user", "broker-key")
JOINED_MS = 8500  # After a wait of 2 s, the mock's radio takes 1.5 s to start, and 3 s to join.
# What people and automations write, and the state, brightness and ms that they mean.
GOOD_COMMANDS = {
    b'{"state": "ON", "brightness": 40, "transition": 1.5}': ("on", 40, 1500),
    b'{"transition":2,"brightness":82.6,"state":"ON"}': ("on", 83, 2000),
    b'{"state":"ON","brightness":255.00000000000003}': ("on", 255, None),
    b'{"state":"ON","brightness":0.2,"transition":1e-05}': ("on", 1, 0),
    b'{"State":"on","brightness":"128","transition":"0.5"}': ("on", 128, 500),
    b'{"state":true,"brightness":null,"transition":null}': ("on", None, None),
    b"{'state': 'OFF', 'transition': None}": ("off", None, None),  # A template's dict.
    b"{state:ON,brightness:9}": ("on", 9, None),  # A shell has eaten the quotes.
    b'{\r\n  "state": "ON",\r\n}\n': ("on", None, None),
    b'{"brightness":9}': ("on", 9, None),
    b'{"brightness_pct":20}': ("on", 51, None),
    b'{"state":0}': ("off", None, None),
    b'{"state":"TOGGLE"}': ("toggle", None, None),
    b'{"state":"ON","color":{"r":255,"g":0,"b":0},"brightness":7}': ("on", 7, None),
    b'{"state":"ON","color_mode":"brightness","color_temp":300,"effect":"x"}': ("on", None, None),
    b"ON": ("on", None, None),
    b"off\n": ("off", None, None),
    b'"On"': ("on", None, None),
    b"false": ("off", None, None),
    b"128": ("on", 128, None),
}
# What must change nothing, and what its note must hold.
BAD_COMMANDS = {
    b"": "state must be ON, OFF or TOGGLE, not ''",
    b"[]": "not '[]'",
    b"null": "not 'null'",
    b"256": "brightness must be from 0 to 255, not '256'",
    b"{}": "needs a state or a brightness",
    b'{"transition":2}': "needs a state or a brightness",
    b"\xff\xfe": "not text",
    b"{" * 500: "brackets",
    b'{"state":"ON"': "brackets",
    b'{"state":"ON"} x': "brackets",
    b'{"state":"ON","color":{"r":1,"brightness":2}': "brackets",
    b'{"state" "ON"}': "no key",
    b'{"state":"unknown"}': "not 'unknown'",
    b'{"state":"ON","flash":2}': "'flash' is no key",
    b'{"state":"ON","brightnes":2}': "'brightnes' is no key",
    b'{"state":"OFF","state":"ON"}': "state is given twice",
    b'{"brightness":9,"brightness_pct":90}': "both",
    b'{"brightness_pct":101}': "brightness_pct must be from 0 to 100, not '101'",
    **{
        b'{"state":"ON","brightness":%b}' % value: "brightness must be from 0 to 255"
        for value in (b"256", b"-1", b"true", b"NaN", b"9" * 400, b"", b'""', b".", b'"5 %"')
    },
    b'{"state":"ON","brightness":82,5}': "'5' is no key",
    **{
        b'{"state":"ON","transition":%b}' % value: "transition must be from 0 to 86400"
        for value in (b"-1", b"86401", b"1e999", b"Infinity", b"nan", b"[1]", b"1.2.3", b"1 2")
    },
}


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

    def take_note(self):
        """The note, which is then no longer held against the test."""
        note, self.bl.note = self.bl.note, None
        return note

    def command(self, ms=600, **fields):
        self.broker.publish(f"{self.base}/main/set", json.dumps(fields))
        self.bench.run(ms)

    def set(self, entity, payload, ms=600):
        self.broker.publish(f"{self.base}/main/{entity}/set", payload)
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
