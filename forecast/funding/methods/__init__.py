"""The funding methods, one to a module."""
