"""Steps run over a history."""
