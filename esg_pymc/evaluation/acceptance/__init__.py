"""Acceptance tests for any scenario set, with criteria kept in editable files."""
