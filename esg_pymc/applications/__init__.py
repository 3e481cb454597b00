"""Annuity valuation and risk measures."""
