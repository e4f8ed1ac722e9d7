"""Finding, loading and digesting the code that a setting refers to."""
