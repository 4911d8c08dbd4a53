"""A user's program beside the firmware, under real MicroPython on the emulated RP2040."""


def test_a_file_left_open_is_whole_after_a_soft_reset(emulate):
    bench = emulate("pico-pm6600")
    bench.exec("f = open('a.txt', 'w'); f.write('hello')")
    bench.soft_reset()
    assert b"Error" not in bench.output
    assert bench.eval("open('a.txt').read()") == "hello"


def test_files_that_a_collection_closes_are_whole_and_saving_goes_on(emulate):
    bench = emulate("pico-pm6600")
    printed = bench.exec("""
import gc
def drop(name):
    open(name, "w").write("hello")
for name in "abc":
    drop(name)
[str(number) for number in range(20)]  # Leaves no stale pointer to the last file.
gc.collect()
""")
    assert printed == ""
    assert bench.eval("[open(name).read() for name in 'ab']") == ["hello"] * 2
    bench.exec("bl.brightness(33); bl.save()")
    bench.hard_reset()
    assert bench.eval("bl.brightness()") == 33
