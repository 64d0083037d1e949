"""How a recording sounds over time, from which its pieces are told apart."""
