"""Drawing from a bound model with nutpie, and judging whether the draws can be trusted."""
