"""The parts of a replication package."""
