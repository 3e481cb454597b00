"""What every folder needs: errors, checks of arguments, files, the cache and limits."""
