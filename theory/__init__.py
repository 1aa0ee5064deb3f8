"""The mathematics of progressive sampling. Nothing here reads a file or prints."""
