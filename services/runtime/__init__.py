"""What the machine can give: its cores and memory, the cache, the threads, and the price and limits of work."""
