"""The compiled modules. Their sources are under csrc/."""
