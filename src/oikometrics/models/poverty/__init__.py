"""Who is poor, how unequal people are, and what a reform would do to both."""
