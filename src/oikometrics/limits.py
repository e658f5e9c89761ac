"""Limits, well above real use, past which a study is refused before any long work."""

ROWS = 2_000_000
JOINED_ROWS = 50_000_000
COLUMNS_IN_USE = 500
EXPRESSION_CHARACTERS = 20_000
EXPRESSION_DEPTH = 50
EXTENDED_FILES = 20
SPECIFICATIONS = 30
GROUPS = 20
MOMENTS = 5_000
# The table `covariance` has the square of this many rows.
COVARIANCE_TERMS = 1_000
DERIVED = 100
# Statistics times groups, in a study with no model.
ESTIMATES = 3_000
PIECES = 100
JOIN_COMBINATIONS = 5_000_000
ANSWER_LEVELS = 101
HOUSEHOLDS = 40
GOODS = 15
POVERTY_LINES = 10
POVERTY_GROUPS = 60
REFORMS = 50
REPLICATES = 100_000
REPLICATE_WEIGHTS = 2_000
# Only the data knows how many replicate weights there are, so they are shared among these jobs.
REPLICATE_WEIGHT_JOBS = 4
IMPLICATES = 100
UNPACKED_BYTES = 4 * 2**30
STUDY_FILE_BYTES = 2**20
YAML_ALIASES = 100
YAML_VALUES = 50_000
