"""Models: how one is written, the equations that come with the package, and its presets."""
