"""Real samples in which a null is made true."""
