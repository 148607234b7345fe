"""The continuous model of Bowers, Hickman and Nesbitt (1976). It reads no census or scenario."""
