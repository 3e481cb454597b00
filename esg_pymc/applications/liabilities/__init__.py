"""Schedules of fixed and index-linked payments, valued along each scenario."""
