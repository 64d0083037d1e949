"""Made-up toques with known counts, from the palos' patterns and recorded strums and claps."""
