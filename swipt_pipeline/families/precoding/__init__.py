"""Linear precoding for the most rate, or rate per joule. docs/precoding.md has the methods."""
