"""Field lists, boundaries, roads and VRPLIB files, turned into scenarios."""
