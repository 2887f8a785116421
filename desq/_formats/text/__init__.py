"""Sequences in text files. One module a format, each of which returns a RawCorpus."""
