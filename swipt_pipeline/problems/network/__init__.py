"""What the thesis's three problems share: sites that serve users on subcarriers."""
