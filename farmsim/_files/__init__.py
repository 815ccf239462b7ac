"""Reading and writing: text, JSON documents, the formats and the bundled scenarios."""
