"""The compiled modules, a folder a stage. Their sources are under csrc/, and their types here."""
