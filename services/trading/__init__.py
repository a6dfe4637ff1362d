"""From signals to positions, and from positions to what they earned."""
