"""From a recording to binned samples, without any sequence. Start with `unzipping`.

It splits the recording into `passes`, puts each in `bins`, and refuses what is no unzipping.
"""
