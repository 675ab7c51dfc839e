"""What the studies of every entry point share."""
