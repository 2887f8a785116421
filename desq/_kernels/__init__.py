"""The compiled modules, one folder per stage. Sources are under csrc/, type stubs here."""
