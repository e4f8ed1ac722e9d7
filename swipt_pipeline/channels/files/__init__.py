"""Reading users' channel files. `recording.py` is the way in; `formats.py` lists the readers."""
