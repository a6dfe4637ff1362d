"""Times, and the series and tables that are indexed by them."""
