"""One archive from which somebody else rebuilds a paper's figures."""
