"""Drawing from a bound model, and judging whether the draws can be trusted."""
