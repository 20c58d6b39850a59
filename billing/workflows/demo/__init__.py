"""The sandbox's sample customers. `samples` lists them, and `sandbox` creates them."""
