"""Questions put to the two stages."""
