"""The typed, frozen description of a plan, its two bases and its funding policy."""
