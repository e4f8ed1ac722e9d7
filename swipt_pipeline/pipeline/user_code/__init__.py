"""Finding, loading, digesting and watching the code that a setting refers to."""
