"""Where the cantes, guitar solos and passages of speech of a recording lie."""
