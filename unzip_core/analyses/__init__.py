"""Each analysis, described once. Its command, its view, its snippet and its report follow.

Start with `description`, and then `hairpins` for an example. `physics`, `molecules` and
`recordings` hold the inputs that analyses share, and `steps` turns a call into numbers or Python.
"""

from unzip_core.analyses import blockages, constant_force, hairpins, pulling

ANALYSES = (*constant_force.ANALYSES, *pulling.ANALYSES, *hairpins.ANALYSES, *blockages.ANALYSES)
# Of two that share a command, the first takes the options of both.
COMMANDS = {each.key: next(one for one in ANALYSES if one.key == each.key) for each in ANALYSES}
