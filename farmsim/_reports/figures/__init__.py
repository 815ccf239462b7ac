"""The report as Matplotlib figures."""
