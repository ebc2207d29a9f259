from unzip_core.analyses import blockages, constant_force, hairpins, pulling, ruptures

ANALYSES = tuple(
    each
    for module in (constant_force, pulling, hairpins, ruptures, blockages)
    for each in module.ANALYSES
)
# Of two that share a command, the first takes the options of both.
COMMANDS = {each.key: next(one for one in ANALYSES if one.key == each.key) for each in ANALYSES}
