"""From figures to the solves that are missing, and from those to frozen jobs."""
