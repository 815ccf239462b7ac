"""Scenarios, plans, results and their files. Imports nothing else of ours."""
