"""YAML files and overrides, resolved into validated points."""
