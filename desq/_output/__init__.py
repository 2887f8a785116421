"""Results in; frames, files, plots and the report out."""
