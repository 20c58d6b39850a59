"""The daily run. `jobs` lists its work in order, and `operations` does that work in batches."""
