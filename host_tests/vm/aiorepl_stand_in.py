"""For the virtual board: the traits of micropython-lib's aiorepl that blctl has to live with.

It masks Ctrl-C, has a raw REPL that holds up the event loop, offers a paste window of 512 bytes,
lets Ctrl-C in a paste end the program, and never resets. With MICROPYTHON_SOURCE set, the tests
run against the real one too.
"""

import asyncio
import sys

import micropython

WINDOW = 512


async def task():
    micropython.kbd_intr(-1)
    try:
        keys = asyncio.StreamReader(sys.stdin)
        while True:
            print("--> ", end="")
            if await keys.read(1) == "\x01":
                serve_raw()
            print()
    finally:
        micropython.kbd_intr(3)


def serve_raw():
    typed, key = "", "\x01"
    while key != "\x02":
        if typed + key == "\x05A\x01":
            run(paste())
        elif key == "\x01":
            print("raw REPL; CTRL-B to exit\n>", end="")
        elif key == "\x04":
            run(typed)
        typed = "" if key in "\x01\x03\x04" else typed + key
        key = sys.stdin.read(1)


def paste():
    print("R\x01\x00\x02\x01", end="")
    keys = []
    while (key := sys.stdin.read(1)) != "\x04":
        if key == "\x03":
            raise KeyboardInterrupt
        keys.append(key)
        print("" if len(keys) % WINDOW else "\x01", end="")
    print("\x04", end="")
    return "".join(keys)


def run(code):
    try:
        exec(code, {})
    except Exception as error:
        print(code, error)
    print("\x04\x04>", end="")
