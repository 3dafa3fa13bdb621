"""Where the runs take place, and how the caller watches them."""
