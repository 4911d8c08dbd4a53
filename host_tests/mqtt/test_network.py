"""The network never harms the light."""

import json
import random
from dataclasses import replace

import pytest

import blboard
from mqtt.homes import JOINED_MS, SECRETS, networked
from rigs import OLD, PORTS, assert_pins_agree, board, each_mcu

TROUBLES = {
    "no access point": ("network", "has_access_point", False, "no Wi-Fi"),
    "wrong key": ("network", "wifi_login", (SECRETS.wifi_ssid, "x"), "no Wi-Fi: password refused"),
    "no such host": ("broker", "address", ("10.0.0.3", 1883), "broker not reached"),
    "port closed": ("broker", "is_running", False, "broker not reached"),
    "silent": ("broker", "is_silent", True, "broker not reached"),
    "wrong password": ("broker", "login", ("panel-user", "x"), "password refused"),
    "no rights": ("broker", "allows_subscriptions", False, "subscription refused"),
}


def cause(home, trouble):
    """Returns what mends it."""
    part, name, value, _ = TROUBLES[trouble]
    target = getattr(home, part)
    before = getattr(target, name)
    setattr(target, name, value)
    return lambda: setattr(target, name, before)


@each_mcu(PORTS[:2])
@pytest.mark.parametrize("trouble", TROUBLES)
def test_each_trouble_is_named_stalls_nothing_and_is_outlasted(make_home, mcu, version, trouble):
    home = make_home(networked(board(mcu=mcu)), version=version)
    mend = cause(home, trouble)
    home.start(4000)
    assert home.longest_stall_ms(8000) < 15
    if (mcu, trouble) == ("esp32", "wrong key"):  # Its radio only goes on trying.
        home.bench.run(6000)
        assert home.status() == "no Wi-Fi: password refused, or a weak signal"
    else:
        assert home.status() == TROUBLES[trouble][-1]
    shown = json.dumps(home.bl.status(), ensure_ascii=False) + repr(home.bl)
    assert not [secret for secret in ("Hüsli", "key", "panel-user") if secret in shown]
    home.bench.run(80_000)
    mend()
    home.bench.run(75_000)
    assert (home.status(), home.told("availability")) == ("connected", "online")


@pytest.mark.parametrize("keys", [{}, {"on_delay": "2.5 s"}], ids=str)
def test_the_light_starts_as_soon_as_without_a_network(make_home, make_bench, keys):
    plain = board(boot="on", **keys)
    benches = make_bench(plain), make_home(networked(plain)).start(0).bench
    for bench in benches:
        bench.run(4000)
    without, with_mqtt = (bench.wires["en"].edges(0)[-1] for bench in benches)
    assert with_mqtt == pytest.approx(without, rel=1e-4)


def test_without_an_ssid_the_radio_is_the_users(make_home):
    home = make_home(secrets=replace(SECRETS, wifi_ssid="", wifi_password="")).start()
    station = home.bench.import_module("network").WLAN()
    assert (home.status(), station.active()) == ("broker not reached", False)
    station.active(True)
    station.connect(*home.network.wifi_login)
    home.bench.run(20_000)
    assert home.status() == "connected"


def test_a_pico_without_a_radio_says_so(make_home):
    home = make_home()
    del home.bench.mcu.modules["network"]
    assert home.start().status() == "no Wi-Fi: this MicroPython has no network"


@pytest.mark.parametrize("content", [b'{"wifi_ssid": "ho', b"[]", b'{"mqtt_user": 1}', b"\xff"])
def test_a_damaged_secrets_file_is_named(make_home, content):
    home = make_home(networked(board(boot="on")))
    home.bench.mcu.flash.files[blboard.SECRETS_ON_BOARD] = content
    assert home.start().status() == "no Wi-Fi: backlight-secrets.json is damaged"
    assert home.bench.light() > 0


@pytest.mark.parametrize("trouble", ["port closed", "no rights"])
def test_tries_back_off_to_one_a_minute(make_home, trouble):
    home = make_home()
    cause(home, trouble)
    home.start(72_000)
    assert 6 <= home.network.connects <= 7  # After 1, 2, 4, 8, 16 and 32 s.
    home.bench.run(560_000)  # Past two fresh joins, each of which starts the tries anew.
    home.network.connects = 0
    while not home.network.connects:  # So that the count starts at a try.
        home.bench.run(125)
    home.network.connects = 0
    home.bench.run(230_000)
    assert home.network.connects == 3


@each_mcu(PORTS[:2])
def test_joining_backs_off_too(make_home, mcu, version):
    home = make_home(networked(board(mcu=mcu)), version=version)
    cause(home, "no access point")
    assert home.start(200_000).network.joins == 5  # At once, then after 15, 30, 60 and 60 s.


@each_mcu(PORTS[:2])
def test_a_missing_access_point_never_blames_the_password(make_home, mcu, version):
    home = make_home(networked(board(mcu=mcu)), version=version).start()
    cause(home, "no access point")
    for _ in range(60):
        home.bench.run(1000)
        assert home.status() == "no Wi-Fi"


@each_mcu(PORTS[:2])
@pytest.mark.parametrize("broker", ["10.0.0.2", "broker.invalid"])
def test_a_link_that_is_dead_but_connected_is_joined_afresh(make_home, mcu, version, broker):
    home = make_home(networked(board(mcu=mcu), broker), version=version).start()
    for joins in 2, 3:
        home.network.is_link_dead = True
        home.bench.run(120_000)
        assert home.told("availability") == "offline"
        home.bench.run(100_000)
        assert (home.told("availability"), home.network.joins) == ("online", joins)


@pytest.mark.parametrize(("trouble", "joins"), [("port closed", 3), ("wrong password", 1)])
def test_a_broker_that_is_down_costs_the_wifi_few_joins(make_home, trouble, joins):
    """Afresh after 3 and 6 minutes more. A broker that refuses us has shown that the link works."""
    home = make_home()
    cause(home, trouble)
    assert home.start(1_000_000).network.joins == joins


def test_a_dead_link_that_is_the_users_is_left_to_them(make_home):
    home = make_home(secrets=replace(SECRETS, wifi_ssid="", wifi_password="")).start(0)
    station = home.bench.import_module("network").WLAN()
    station.active(True)
    station.connect(*home.network.wifi_login)
    home.network.is_link_dead = True
    home.bench.run(240_000)
    assert (home.network.joins, station.config("pm")) == (1, station.PM_PERFORMANCE)


@pytest.mark.parametrize(
    ("mcu", "is_users_choice", "mode"),
    [("rp2040", False, "NONE"), ("rp2040", True, "PERFORMANCE"), ("esp32", False, "PERFORMANCE")],
)
def test_only_a_pico_radio_that_we_start_saves_no_power(make_home, mcu, is_users_choice, mode):
    home = make_home(networked(board(mcu=mcu))).start(0)
    station = home.bench.import_module("network").WLAN()
    station.active(is_users_choice)
    home.bench.run(JOINED_MS)
    assert (home.status(), station.config("pm")) == ("connected", getattr(station, "PM_" + mode))


@pytest.mark.parametrize("levels", [(100, 10), (100, 0)], ids=str)
def test_it_connects_within_a_minute_beside_fades_back_to_back(make_home, levels):
    home = make_home(networked(broker="broker.invalid")).start(0)
    for level in levels * 3:
        home.bl.brightness(level, ms=10_000)
        home.bench.run(9900)
    assert home.status() == "connected"


def test_a_restarted_broker_is_told_everything_again(home):
    home.command(state="ON", brightness=7)
    before = dict(home.broker.retained)
    home.broker.stop()
    home.bench.run(2000)
    assert home.status() == "broker not reached"
    home.broker.start()
    home.bench.run(4000)
    assert home.broker.retained == before


def test_a_half_dead_broker_stalls_nothing_while_the_light_keeps_changing(home):
    home.broker.is_silent = True
    for level in range(1, 61):
        home.bl.brightness(level)
        assert home.longest_stall_ms(250) < 15
    home.bench.run(12_000)
    assert home.status() == "broker not reached"
    home.broker.is_silent = False
    home.bench.run(15_000)
    assert home.state() == {"state": "ON", "brightness": 153}


def test_a_link_that_takes_a_few_bytes_at_a_time(make_home):
    home = make_home()
    home.network.bytes_per_call = 23
    home.start(40_000).command(ms=3000, state="ON", brightness=99)
    assert (home.state()["brightness"], home.network.connects) == (99, 1)


@each_mcu(PORTS)
def test_a_connection_at_rest_keeps_the_budget_and_stays_up(make_home, mcu, version):
    lit = board(mcu=mcu, boot="on", watchdog="2 s")
    home = make_home(networked(lit), version=version).start(15_000)
    before = home.bench.callbacks
    home.bench.run(100_000)
    assert home.bench.callbacks - before <= 8 * 100
    assert (home.status(), home.network.connects) == ("connected", 1)


def test_an_esp32_stays_connected_beside_a_server_that_waits(make_home):
    home = make_home(networked(board(mcu="esp32", boot="on"))).start()
    home.broker.publish(f"{home.base}/main/set", '{"state":"ON","brightness":51}')
    home.bench.wait_on_socket(60_000)
    assert (home.bl.brightness(), home.network.connects) == (20, 1)


def test_the_radio_and_a_look_up_wait_for_a_fade(make_home):
    home = make_home(networked(broker="broker.invalid"))
    home.network.resolves_names = False
    home.start(0)
    home.bl.brightness(100, ms=3000)
    assert home.longest_stall_ms(2900) < 15
    assert home.longest_stall_ms(2000) > 1000
    home.bl.brightness(1, ms=6000)
    assert home.longest_stall_ms(5900) < 15
    assert home.network.look_ups == 0
    assert home.longest_stall_ms(500) > 1000
    assert home.status() == "broker not reached: name not found"


@each_mcu([*PORTS[:2], ("rp2350", OLD)])
def test_look_ups_that_fail_are_rare_and_the_watchdog_outlasts_them(make_home, mcu, version):
    guarded = board(mcu=mcu, watchdog="1 s")
    home = make_home(networked(guarded, broker="broker.invalid"), version=version)
    home.network.resolves_names = False
    home.start(600_000)
    assert (home.bench.boots, home.network.look_ups) == (1, 1)
    home.network.resolves_names = True
    home.bench.run(130_000)
    assert home.status() == "connected"
    home.bench.block(1100)
    home.bench.run(1)
    assert home.bench.boots == 2  # It bites as before.


def test_an_address_is_kept_until_it_has_failed_for_a_while(make_home):
    home = make_home(networked(broker="broker.invalid")).start()
    home.broker.stop()
    home.bench.run(10_000)
    assert home.network.look_ups == 1
    home.broker.address = "10.0.0.9", 1883
    home.broker.start()
    home.bench.run(120_000)
    assert (home.status(), home.network.look_ups) == ("connected", 2)


def test_a_ctrl_c_in_the_middle_of_a_packet_costs_only_the_connection(home, monkeypatch):
    (socket,) = home.network.sockets
    write = socket.write

    def interrupted(data):
        write(data[:5])
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(socket, "write", interrupted)
    home.bl.brightness(20)
    home.bench.run(3000)
    assert (home.state()["brightness"], home.network.connects) == (51, 2)


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_a_command_that_is_cut_short_is_carried_out_at_the_next_turn(home, monkeypatch, error):
    def interrupted(payload):
        monkeypatch.undo()
        raise error

    module = home.bench.import_module("backlight.controls.mqtt.entities")
    monkeypatch.setattr(module, "parse", interrupted)
    home.command(state="ON", brightness=51)
    home.take_note()
    assert (home.bl.brightness(), home.state()["brightness"], home.network.connects) == (20, 51, 1)


@pytest.mark.sweep
@each_mcu(PORTS[:2])
def test_two_weeks_of_a_failing_network_leave_the_light_right(make_home, mcu, version):
    """Most of each day is skipped, and the clock wraps. test_on_the_vm.py skips nothing."""
    rng = random.Random(14)
    home = make_home(networked(board(mcu=mcu), broker="broker.invalid"), version=version).start()
    for trouble in [*TROUBLES] * 2:
        mend = cause(home, trouble)
        for session in list(home.broker.sessions):
            session.end()
        home.bl.brightness(level := rng.randrange(1, 100), ms=500)
        home.bench.run(20_000)
        home.bench.skip(86_400_000)
        home.bench.run(rng.randrange(20_000))
        assert home.bl.brightness() == level
        assert_pins_agree(home.bench)
        mend()
        home.bench.run(70_000 + JOINED_MS)
        assert home.state()["brightness"] == pytest.approx(level * 2.55, abs=0.51), trouble
        assert len(home.network.sockets) == 1
    assert (home.bench.boots, home.bench.chip.starts) == (1, 1)
