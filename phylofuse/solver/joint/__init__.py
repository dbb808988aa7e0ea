"""Joint trees of several traits, under norm 2 and the infinity norm."""
