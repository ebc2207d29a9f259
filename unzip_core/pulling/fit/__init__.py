"""One pull on its place in a sequence. Start with `placed_pass`, whose instrument is fitted.

`choosing_hits` makes one from a search, and `hairpin` from a named hairpin. `whole_pull` turns a
pull's passes into tables, with their `segments` and the `contacts` of each obstacle.
"""
