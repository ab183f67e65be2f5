"""What follows from a solution: intervals, goodness of fit and notes."""
