"""Local and global search over a region, for every part that looks for an extreme point."""
