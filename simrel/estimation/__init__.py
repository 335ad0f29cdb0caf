"""From tallies to estimates: intervals, the long run, and when to stop."""
