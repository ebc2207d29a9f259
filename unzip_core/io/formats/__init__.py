"""One reader for each format, from bytes to channels. Start with `npy`, the shortest."""
