"""Many rows on many workers."""
