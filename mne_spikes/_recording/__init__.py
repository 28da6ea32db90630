"""Which channels of a Raw are brain, how they lie, and how to read them."""
