"""A whole assessment: its settings, from flags, a file or Python, and carrying them out."""
