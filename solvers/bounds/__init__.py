"""The proven bounds, each computed from its derivation. An ε stands for success 2^(-εn)."""
