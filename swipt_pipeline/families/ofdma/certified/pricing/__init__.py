"""The pricing problem of one subcarrier: step 3 of docs/bound.md, which gives the proof."""
