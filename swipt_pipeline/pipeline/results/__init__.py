"""Stored rows, and what follows from them: averages, intervals and verdicts."""
