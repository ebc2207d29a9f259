"""The molecule, its energetics, and the kinds of data that an experiment gives."""
