"""What a tobacco policy is worth in lives and years of life."""
