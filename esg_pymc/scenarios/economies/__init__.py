"""Reading a scenario set by economy, and in any currency."""
