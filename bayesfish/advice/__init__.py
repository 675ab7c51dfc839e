"""Management advice: status, projections and risk."""
