"""Plans as people read them: tables, pictures, pages and exports."""
