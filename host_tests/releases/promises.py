"""What the tests of each release share."""

import inspect


def find(bench, dotted):
    module, name = dotted.split("."), []
    files = {path.removesuffix(".py").removesuffix("/__init__") for path in bench.mcu.flash.files}
    while f"lib/backlight/{'/'.join(module)}" not in files:
        name.insert(0, module.pop())
    found = bench.import_module(".".join(["backlight", *module]))
    for part in name:
        found = getattr(found, part)
    return found


def assert_takes(function, signature):
    released = inspect.signature(eval(f"lambda {signature}: None")).parameters
    now = dict(inspect.signature(function).parameters)
    now.pop("self", None)
    for place, old in enumerate(released.values()):
        assert now[old.name].default == old.default
        if old.kind is old.POSITIONAL_OR_KEYWORD:
            assert (list(now)[place], now[old.name].kind) == (old.name, old.kind)
    added = [new for new in now.values() if new.name not in released]
    assert [new for new in added if new.default is new.empty and new.kind < new.VAR_KEYWORD] == []


def install(make_bench, folder):
    """Today's library under a release's files, as after `mpremote mip install`. Not yet booted."""
    bench = make_bench(folder / "board.toml", boot=False)
    for name in ("boot.py.txt", "board.json", "backlight-settings.json"):
        bench.mcu.flash.files[name.removesuffix(".txt")] = (folder / name).read_bytes()
    return bench
