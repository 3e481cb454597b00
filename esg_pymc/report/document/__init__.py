"""The HTML report: its sections, its verdict and its page."""
