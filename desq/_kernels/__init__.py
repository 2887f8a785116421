"""The compiled modules, one for each stage. Sources are under csrc/, type stubs here."""
