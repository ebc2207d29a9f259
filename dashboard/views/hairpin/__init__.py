"""The views of a hairpin. Start with `folding`, the prediction; the others analyse own files."""
