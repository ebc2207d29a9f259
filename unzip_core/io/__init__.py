"""Files in and out. Start with `recording`, which opens any instrument's file through `formats`.

`traces` and `pulls` turn it into data, with `columns`, `channels` and `runs`. `sequences` and
`energies` read the rest. `writers` saves results, under the header of `stamps`.
"""
