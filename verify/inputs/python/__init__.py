"""Problems given as Python code: NumPy functions, JAX models, and file.py:name."""
