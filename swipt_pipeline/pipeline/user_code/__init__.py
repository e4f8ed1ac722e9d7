"""What a result depends on besides its settings: the code, and the files that this reads."""
