"""The ways tables are laid out. Each layout turns tables into `Contents`."""
