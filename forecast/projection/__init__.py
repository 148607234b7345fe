"""The open-group projection: roll the group forward, with new entrants and events."""
