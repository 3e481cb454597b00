"""The market on one date: its curve, its levels and its options."""
