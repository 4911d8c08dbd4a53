"""The modules that are built into the mocked MCU, and the names that each has."""

import sys
from collections import namedtuple
from random import Random
from types import ModuleType
from typing import TYPE_CHECKING, Any

from . import pwm_esp32, pwm_rp2, runtime
from .adc import ADC
from .encoder import Encoder, has_encoder
from .filesystem import BlockDevice
from .i2c import I2C, SoftI2C
from .i2c_target import I2CTarget
from .measuring import PCNT, Mem32WithPads, time_pulse_us
from .missing import MockClass, MockModule
from .pin import Pin
from .pio_asm import PIO, asm_pio
from .pulses import RMT, StateMachine
from .rtc import RTC
from .sockets import socket_members
from .tasks import asyncio_members
from .timer import WDT, Timer

if TYPE_CHECKING:
    from .mcu import Mcu

_RESET_CAUSES = {  # The ports' modmachine.c
    "rp2": {"PWRON_RESET": 1, "WDT_RESET": 3},
    "esp32": {
        "PWRON_RESET": 1,
        "HARD_RESET": 2,
        "WDT_RESET": 3,
        "DEEPSLEEP_RESET": 4,
        "SOFT_RESET": 5,
    },
}
_Uname = namedtuple("_Uname", "sysname nodename release version machine")


def built_in_modules(mcu: "Mcu") -> dict[str, ModuleType]:
    dice = Random(0)  # The same test gives the same result every time.
    contents = {
        "asyncio": asyncio_members(mcu.tasks),
        "gc": runtime.gc_functions(mcu),
        "machine": _machine(mcu),
        "micropython": runtime.micropython_functions(mcu),
        "network": mcu.network.members(),
        "os": _os(mcu, dice),
        "random": runtime.random_functions(dice),
        "socket": socket_members(mcu.network),
        "sys": {
            **runtime.sys_members(mcu),
            "path": mcu.importer.path,
            "modules": mcu.importer.imported,
        },
        "time": runtime.time_functions(mcu, mcu.calendar),
        "vfs": {
            "VfsLfs2": lambda device, progsize: device,
            "mount": lambda device, path: setattr(mcu.flash, "device", device),
            "umount": lambda path: None,
        },
        mcu.variant.port: _rp2(mcu) if mcu.is_rp2 else _esp32(mcu),
    }
    modules: dict[str, ModuleType] = {name: MockModule(name) for name in contents}
    for name, members in contents.items():
        vars(modules[name]).update(members)
    return modules | {"builtins": mcu.importer.builtins}


def _machine(mcu: "Mcu") -> dict[str, Any]:
    classes = [ADC, I2C, Pin, RTC, SoftI2C, Timer, WDT, (pwm_rp2 if mcu.is_rp2 else pwm_esp32).PWM]
    if mcu.is_rp2 and mcu.version >= (1, 26):
        classes.append(I2CTarget)
    if has_encoder(mcu):
        classes.append(Encoder)
    causes = _RESET_CAUSES[mcu.variant.port]
    return {
        **_bound(mcu, "machine", *classes),
        **causes,
        "freq": mcu.freq,
        "idle": lambda: mcu.idle(1e5),
        "lightsleep": mcu.lightsleep,
        "mem32": Mem32WithPads(mcu),
        # rp2 resets itself through its watchdog.
        "reset": lambda: mcu.halt("WDT_RESET" if mcu.is_rp2 else "HARD_RESET"),
        "reset_cause": lambda: causes[mcu.reset_cause],
        "soft_reset": sys.exit,
        "time_pulse_us": lambda *args: time_pulse_us(mcu, *args),
        "unique_id": mcu.unique_id,
    }


def _rp2(mcu: "Mcu") -> dict[str, Any]:
    return {
        **_bound(mcu, "rp2", StateMachine),
        "PIO": PIO,
        "asm_pio": asm_pio,
        "Flash": lambda: BlockDevice(mcu),
    }


def _esp32(mcu: "Mcu") -> dict[str, Any]:
    classes = [RMT, PCNT] if has_encoder(mcu) else [RMT]  # An Encoder is built on PCNT.
    return _bound(mcu, "esp32", *classes)


def _os(mcu: "Mcu", dice: Random) -> dict[str, Any]:
    calls = "ilistdir", "listdir", "mkdir", "remove", "rename", "stat", "statvfs"
    port, release = mcu.variant.port, ".".join(map(str, mcu.version))
    return {
        **{name: getattr(mcu.flash, name) for name in calls},
        **dict.fromkeys(("rmdir", "unlink"), mcu.flash.remove),  # littlefs has one call for all.
        "getcwd": lambda: "/",
        "sep": "/",
        "sync": mcu.call,
        "uname": lambda: _Uname(port, port, release, f"v{release}", mcu.variant.machine),
        "urandom": dice.randbytes,
    }


def _bound(mcu: "Mcu", module: str, *classes: type) -> dict[str, Any]:
    """Each MCU gets classes of its own, which know it."""
    bound = {}
    for each in classes:
        members = {"_core": mcu, "known_as": f"{module}.{each.__name__}"}
        bound[each.__name__] = type(each.__name__, (each, MockClass), members)
    return bound
