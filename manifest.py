# For those who freeze the firmware into a MicroPython image: include() this from your manifest.
package("backlight", base_path="firmware")  # noqa: F821
