"""Opening what earlier formats stored. No other code knows of those formats.

A migration happens in memory, so a folder that is only read is never changed.
"""
