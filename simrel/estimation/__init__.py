"""From tallies to estimates: intervals, the long run, rare events, and when to stop."""
