"""Tables of data, from files and from objects in memory."""
