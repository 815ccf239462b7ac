"""A plan as files for other programs: spreadsheets, GIS and navigation."""
