"""From rows to exponents and differences."""
