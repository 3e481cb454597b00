"""The market value of cash flows."""
