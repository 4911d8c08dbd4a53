"""The watchdog. A task feeds it, so it bites when background work can no longer run."""

from machine import WDT

from backlight.background import POLL_MS, Background


def start_watchdog(timeout_ms: int, background: Background) -> None:
    watchdog = WDT(timeout=timeout_ms)
    period_ms = max(timeout_ms // 4 // POLL_MS, 1) * POLL_MS

    def feed() -> int:
        watchdog.feed()
        return period_ms

    background.alarm.retry_ms = timeout_ms // 2
    background.add(feed, lambda error: None).wake()
