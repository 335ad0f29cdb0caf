"""A whole run: which stages estimate each row, and driving them to an outcome."""
