"""machine.I2CTarget, whose memory the bridge would copy once where a board shares it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def sharing_memory(mock: "Any") -> "Any":
    """The class for the VM. Its memory is brought up to date around each call of its handler."""

    class I2CTarget:
        def __init__(self, *args: object, **options: "Any") -> None:
            self._remote, self._memory = mock(*args, **options), options.get("mem")

        def __getattr__(self, name: str) -> "Any":
            return getattr(self._remote, name)

        def irq(self, handler: "Any" = None, *args: object, **options: object) -> "Any":
            def call_handler(_: object) -> None:
                self._remote.copy_memory(self._memory, False)
                handler(self)
                self._remote.copy_memory(self._memory, True)

            if handler:
                return self._remote.irq(call_handler, *args, **options)
            return self._remote.irq()

    for name in dir(mock):
        if name.startswith("IRQ_"):
            setattr(I2CTarget, name, getattr(mock, name))
    return I2CTarget
