"""The chain of stages and its keys, and the two ways to run it: on disk, and in memory."""
