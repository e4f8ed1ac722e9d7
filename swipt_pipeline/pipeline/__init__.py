"""From YAML files to figures, for any problem. It imports no family."""
