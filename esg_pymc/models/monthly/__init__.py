"""M1 to M5: Bégin's four monthly models, and our own fifth."""
