"""A user's function or command as the method. It is in no registry, so that no file can name it."""
