"""The methods that the thesis compares its own with, built from its sketches of them."""
