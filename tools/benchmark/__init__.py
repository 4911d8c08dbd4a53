"""Our firmware beside picozero and JLed, on one emulated RP2040. docs/performance.md explains."""
