"""Local searches for a point at which a sample is not good: on many samples at once, or along gradients."""
