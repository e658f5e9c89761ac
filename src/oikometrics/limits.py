"""Limits, well above real use, past which a study is refused before any long work."""

ROWS = 2_000_000
COLUMNS_IN_USE = 500
MOMENTS = 5_000
PIECES = 100
JOIN_COMBINATIONS = 5_000_000
REPLICATES = 100_000
UNPACKED_BYTES = 4 * 2**30
STUDY_FILE_BYTES = 2**20
YAML_ALIASES = 100
YAML_VALUES = 50_000
