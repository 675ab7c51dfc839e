"""The yearly update: what changed in the data, what that did to the advice, and the history."""
