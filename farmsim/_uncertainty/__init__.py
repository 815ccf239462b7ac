"""Noisy days, and the policies that meet them."""
