"""What a row of a series covers: its period, which end dates it, and the market's zone."""
