"""From bytes to a tidy table: encodings, headers, numbers, ages and dates."""
