"""Every transformation of a model, each with its undo."""
