"""The equations that come with the package."""
