"""Box-Cox labour supply in steps, and whether to believe it."""
