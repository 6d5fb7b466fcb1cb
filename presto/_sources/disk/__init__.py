"""Networks that stay on disk."""
