"""Pure mathematics: recursions, transforms, curve algebra, the regime rule, random numbers."""
