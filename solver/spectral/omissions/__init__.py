"""What all solves may have left out alike, so that the distances between them mean nothing."""
