"""How the rows were drawn: weights, strata, clusters, replicate weights and implicates."""
