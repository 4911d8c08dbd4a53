from vm.virtual_boards import plug_in  # noqa: F401
