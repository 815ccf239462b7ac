"""Dispatch policies scored on the same days."""
