"""What the marks allow to be said: the verdict, the foci, and their words."""
