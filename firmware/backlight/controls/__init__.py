"""What moves the light besides the prompt. Each uses a backlight's public calls, and no more."""
