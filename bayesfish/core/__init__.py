"""What every room may use. None of it is public."""
