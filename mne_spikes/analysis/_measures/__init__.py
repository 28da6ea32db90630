"""What is measured on each spike, and the tables made of it."""
