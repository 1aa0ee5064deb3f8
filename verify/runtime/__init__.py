"""What every command shares: options, the clock, progress, workers and the record."""
