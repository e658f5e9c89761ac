"""Speed beside the peers, and how it scales. Run with `make bench`."""
