"""Comparing two operators: exact methods from the cheapest up, and the search for a difference."""
