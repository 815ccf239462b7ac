"""The dispatcher's page: a thin layer over the importer, the planner and the reports."""
