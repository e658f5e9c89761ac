"""What may be said of a study's effects, and the sentences that every model shares."""
