"""What `bl.help()` prints."""

TEXT = """\
brightness([level], ms=0)  perceived level, 0 to 100; ms fades, here and below
on(), off(), toggle()      on returns to the last lit level
step(change)               up or down from the target
duty([percent])            linear light
limit(name, level)         a ceiling on what shows; None lifts it
auto([on]), wake()         the light sensor; activity, which ends idling
freq([hz])                 dimming frequency
wait(), await settled()    until fades and sequences end
status(), faults()         the present state, and the recent faults
history()                  the faults, through resets and power cuts
on_fault(callback)         calls it with each new fault
on_change(callback)        calls it when the target or the state changes
retry()                    restart after a fault
selftest()                 check the wiring
save()                     store the settings now
deinit()                   power down and release the pins
chip                       what only this chip has"""
