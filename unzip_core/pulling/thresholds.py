"""Every constant that the analysis of a pull decides by, with its reason.

`benchmarks.pulling` changes each by ±30%, which must change no answer on a measured pull.
A *resolution* is the 16 bp or more that the mean force averages over.
"""

# Preparing a pull.

# The trap has turned once it is back by this share of its range. Less may be a feedback's ringing.
TURN = 0.2
# Shares of a random sequence's force. Even pure AT takes 0.6, so below `SLACK` nothing is open,
# and no DNA opens outside `LOWEST` to `HIGHEST`.
SLACK, LOWEST, HIGHEST = 0.4, 0.55, 1.6
# Below this share of its half force a hairpin is taken to be folded.
FOLDED = 0.7
# In pN. Duplex DNA overstretches at about 65.
OVERSTRETCHING = 50.0
# In pN: the rise has ended where the force gains less than `PLATEAU`, over the distance in which it
# had last gained `RISE`.
RISE, PLATEAU = 3.0, 0.4
# In pN. Any real sequence makes the force of a moving trap vary by more.
CONSTANT_FORCE = 0.3
# In nm: a few bases, far below a resolution.
BIN_WIDTH = 3.0
# In nm of unzipping. Less holds no sawtooth.
SHORTEST = 15.0
# In seconds. Faster samples are averaged: they resolve the bead's noise, not the fork's hops.
FASTEST_SAMPLING = 1e-3

# The likelihood.

# The share of samples that any molecule may give, whatever its landscape.
OUTLIERS = 0.05
# The share of samples from before a late slip. Even at 100 nm/s a soft trap has many.
LATE = 0.6
# The share of the hopping's variance that remains in a sample that averages over it.
AVERAGED_VARIANCE = 0.15
# A Gaussian describes such samples only roughly, so their evidence is cut by this share.
AVERAGED_DOUBT = 0.4
# In bp: the least noise, since the trap moves on within a bin.
LEAST_NOISE = 1.1
# Until a sequence lets it be fitted, the noise is this share of the force's spread in quiet bins.
# The rest is the fork's own.
NOISE_SHARE = 0.75

# The instrument: standard deviations of the priors, as for a routine calibration.

SCALE_PRIOR, FORCE_SCALE_PRIOR, STIFFNESS_PRIOR = 0.04, 0.05, 0.3
# In pN, for the level, the slope and the bend.
BASELINE_PRIOR = 1.5
# In standard errors. A baseline's term, or an offset that would stand in for the handles, is taken
# as zero unless it is further from that. Its error still counts.
SIGNIFICANT = 3.0
# In pN: how well a worm-like chain describes the rise.
RISE_ERROR = 0.1
# How well the handles' stretch tells their length, as a share: the buffer changes their constants.
HANDLES_ERROR = 0.1
# Handles that differ from the rise's by this share are pointed out.
WRONG_HANDLES = 0.5

# The search.

# In resolutions: a section, which is short enough for one scale and one tilt to hold.
SECTION = 20.0
# In bp: less is not looked for.
SHORTEST_SEARCH = 50.0
# How far the scan lets the scale be off, and the likelihood the force, as shares.
SCALE_RANGE, TILT_RANGE = 0.075, 0.35
# The places for each Mbp that the scan hands to the likelihood, and the share that is refined.
SEEDS_PER_MBP, REFINED = 900.0, 0.1
# In k_BT: how far a bond of the free landscape, which a place is measured against, may stray.
BOND_SPREAD = 0.6
# A match has at most this E-value in a genome, and in the one sequence that a user names.
MATCH, MATCH_NAMED = 1e-3, 3e-3
# In bp: how far a wrong offset can move the first base.
NEAR_START = 150.0
# In the score's units, about one for each bin that agrees: what an end may lose and still belong,
# and what chance gains from mapping a further section anew.
END_BONUS, NEW_MAPPING = 12.0, 15.0
# Each unit gained in further sections lowers ln E by this. Chance gains them more rarely than that.
FURTHER_EVIDENCE = 0.12
# A place that scores this share of the best for the same samples is its equal, as in a repeat.
EQUAL = 0.75
# In pN. A baseline that changes less along a match is no cause to search again.
NOTABLE_BASELINE = 0.75
# Below this share of the unzipping, a match is called partial.
MOSTLY = 0.8
# With fewer resolutions, or above this many nm/s, the verdict warns that a true match can fail.
FEW_RESOLUTIONS, FAST = 20.0, 1000.0

# A hairpin disagrees with a pull if it leaves more than this share of the samples as outliers.
UNEXPLAINED = 0.15

# Obstacles.

# The log-likelihood ratio against bare DNA that makes an obstacle.
OBSTACLE_EVIDENCE = 6.0
# In k_BT: the fork has escaped once it has gained this much, and does not come back.
ESCAPE = 4.0
# Without a sequence bare DNA may be GCGC…, with the force's calibration off by this share,
# or lie this many pN above the plateau.
CEILING_MARGIN, ABOVE_PLATEAU = 0.08, 5.0
# In pN of the climb: enough to press the fork against the obstacle, too little to push it along.
READ_WITHIN = 4.0
# In pN: a fall that no noise explains.
RUPTURE = 2.0
# The fork has arrived within so many bp of its resting place. Strands whose constants are a little
# wrong make it seem to creep while the force climbs, by up to this share of the open bases.
ARRIVED, CREEP = 8.0, 0.04

# In bp: how far the same protein seems to stand from pull to pull. Twice that is another site.
SITE_WIDTH = 6.0

# Contacts.

# In bp: a smaller step is the fork being pressed home. A nucleosome's contacts are 5 apart.
CONTACT_SPACING = 2.5
# In standard errors: a step that the best of some thousand places does not reach by chance.
STEP_EVIDENCE = 4.5
# The log-likelihood ratio that a contact needs where bare DNA has a barrier too. It is less than
# an obstacle's, since one is known to be there.
CONTACT_EVIDENCE = 2.0
# Samples whose noise correlates by more are averaged.
CORRELATED = 0.3
# In bp: how far the same contact seems to stand from pull to pull.
CONTACT_WIDTH = 1.2

# GC content. Genomes vary by this much over this many bases, beyond chance.

GC_SPREAD, GC_LENGTH = 0.1, 300.0
# In k_BT, for all bonds alike: genomes prefer some steps, and a real pull lags a little.
STEP_BIAS = 0.035
# The independent samples in a bin, where no sequence gives residuals to estimate that from.
INDEPENDENT_SAMPLES = 2.5
