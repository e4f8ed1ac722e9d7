"""Reading channel files and rectifier files. Start at `recording.py` or `rectifier_file.py`."""
