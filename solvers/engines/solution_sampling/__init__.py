"""Drawing solutions with known probabilities, where there are too many to enumerate."""
