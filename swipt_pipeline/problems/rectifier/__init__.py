"""What a harvester stores of the radio power that reaches it, and where that curve comes from."""
