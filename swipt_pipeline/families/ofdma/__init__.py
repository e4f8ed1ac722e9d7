"""SWIPT in OFDMA networks: the three problems of arXiv 2007.13676, and their algorithms."""
