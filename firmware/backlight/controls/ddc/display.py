"""The display's side of DDC/CI: requests in, replies out. It runs in a hard interrupt.

A request is 51, 80 + size, payload, checksum. A reply is the same, with 6E in place of 51.
"""

from micropython import const

ADDRESS = const(0x37)
_REQUEST_BYTES = const(8)  # The longest request, and one byte more to show that it ended there.
_NO_REPLY = const(b"\x6e\x80\xbe")
POWER_ON = const(1)
POWER_OFF = const(4)

_FROM_HOST = const(0x51)
_FROM_DISPLAY = const(0x6E)
_SIZE_FLAG = const(0x80)
_REQUEST_SEED = const(0x6E)  # A checksum is the XOR of its seed and all the bytes before it.
_REPLY_SEED = const(0x50)

_GET = const(0x01)
_GET_REPLY = const(0x02)
_SET = const(0x03)
_SAVE = const(0x0C)
_CAPABILITIES = const(0xF3)
_CAPABILITIES_REPLY = const(0xE3)

_BRIGHTNESS = const(0x10)
_POWER = const(0xD6)
_VERSION = const(0xDF)
_MCCS_2_2 = const(0x0202)

_TEXT = const(
    b"(prot(monitor)type(lcd)model(backlight)cmds(01 02 03 0C F3)"
    b"vcp(10 D6(01 04) DF)mccs_ver(2.2))"
)
_FRAGMENT_BYTES = const(16)  # Half of what a reply may carry, to keep the interrupt short.
_COUNT_MASK = const(0xFFFFFF)


class Feature:
    """A value that the PC reads and sets. It reads as it was set until that has been served.

    The interrupt writes only `wanted` and `sets`, and the task only `shown` and `served`.
    """

    def __init__(self, lowest: int, highest: int) -> None:
        self.lowest, self.highest = lowest, highest
        self.wanted = self.shown = lowest
        self.sets = self.served = 0


class Display:
    address, request_bytes, no_reply = ADDRESS, _REQUEST_BYTES, _NO_REPLY  # For the port's target.

    def __init__(self) -> None:
        self.brightness, self.power = Feature(0, 100), Feature(POWER_ON, 5)
        self.save = Feature(0, 0)  # Only its count is used.
        self.has_news = False  # Something was set since this was last cleared.
        self._features = {_BRIGHTNESS: self.brightness, _POWER: self.power}
        self._reply = bytearray(6 + _FRAGMENT_BYTES)
        self._reply[0] = _FROM_DISPLAY

    def answer(self, request: bytearray) -> bytes | bytearray | None:
        """Take what was written, padded with zeros. Returns the reply, or None if it is no request.

        Only a set and a save must have the right checksum: real clients get the others' wrong.
        """
        if request[0] != _FROM_HOST or not request[1]:  # A Mac sends a lone 51 before it reads.
            return None
        size, command = request[1] ^ _SIZE_FLAG, request[2]
        if command == _GET and size == 2:
            size = self._put_feature(request[3])
        elif command == _CAPABILITIES and size == 3:
            size = self._put_text(request[3] << 8 | request[4])
        else:
            if command == _SET and size == 4:
                self._set(request)
            elif command == _SAVE and size == 1 and _is_whole(request, 3):
                self._take(self.save, 0)
            return _NO_REPLY
        reply = self._reply
        reply[1] = _SIZE_FLAG | size
        reply[size + 2] = _checksum(_REPLY_SEED, reply, size + 2)
        return reply

    def _set(self, request: bytearray) -> None:
        """No set that is in range has a checksum of 0, so the padding cannot complete a cut one."""
        feature, value = self._features.get(request[3]), request[4] << 8 | request[5]
        if _is_whole(request, 6) and feature and feature.lowest <= value <= feature.highest:
            self._take(feature, value)

    def _take(self, feature: Feature, value: int) -> None:
        feature.wanted, feature.sets = value, (feature.sets + 1) & _COUNT_MASK
        self.has_news = True

    def _put_feature(self, code: int) -> int:
        feature, highest, value = self._features.get(code), 0, 0
        if feature:
            highest = feature.highest
            value = feature.shown if feature.sets == feature.served else feature.wanted
        elif code == _VERSION:
            highest = value = _MCCS_2_2
        reply = self._reply
        reply[2], reply[3] = _GET_REPLY, 0 if highest else 1  # 1 is "unsupported".
        reply[4], reply[5] = code, 0
        reply[6], reply[7] = highest >> 8, highest & 0xFF
        reply[8], reply[9] = value >> 8, value & 0xFF
        return 8

    def _put_text(self, offset: int) -> int:
        reply, count = self._reply, min(max(len(_TEXT) - offset, 0), _FRAGMENT_BYTES)
        reply[2], reply[3], reply[4] = _CAPABILITIES_REPLY, offset >> 8, offset & 0xFF
        for index in range(count):
            reply[5 + index] = _TEXT[offset + index]
        return 3 + count


def _is_whole(request: bytearray, count: int) -> bool:
    return request[count] == _checksum(_REQUEST_SEED, request, count) and not request[count + 1]


def _checksum(seed: int, message: bytearray, count: int) -> int:
    for index in range(count):
        seed ^= message[index]
    return seed
