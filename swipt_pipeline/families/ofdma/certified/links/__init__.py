"""Single links, one to each base station, bounded in linear powers; see docs/bound.md."""
