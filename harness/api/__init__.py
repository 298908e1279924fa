"""The functions that `satlab` exports, and what the commands share with them."""
